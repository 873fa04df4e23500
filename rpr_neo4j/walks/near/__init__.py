"""The nodes nearest to some seeds, found in a fraction of the time that all scores take."""
