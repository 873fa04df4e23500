"""Pictures of traffic, drawn once as shapes for the page, the report and notebooks."""
