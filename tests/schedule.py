"""Which tests `make check` runs, and how two processes share the suite."""

from rpr_neo4j.local.lines import DEFAULT_LINE
from tests.servers import MAIN_LINE

# All that needs no server, and one pass through each face of the product.
_QUICK = (
    "tests/fitting/",
    "tests/files/",
    "tests/walks/",
    "tests/evaluation/",
    "tests/cli/",
    "tests/release/test_imports.py",
    "tests/release/test_surface.py",
    "tests/release/test_examples.py::test_links_lead_somewhere",
    "tests/release/test_examples.py::test_the_readme",
    "tests/database/test_commands.py",
    "tests/service/test_guard.py",
)
# The slowest tests, which would take the check past its 20 minutes on a slow day. Others cover the
# same code on smaller data, on the other line, or by the other route.
_THOROUGH = (
    "test_any_name_stays_a_name[2026-",
    "test_any_name_stays_a_name[5.26-plain]",
    "test_every_face_gives_the_rows_of_the_fit[2026]",
    "test_figure1_reaches_the_known_answer[2026-plugin]",
    "test_every_template_and_procedure[with a login-2026]",
    "test_every_template_and_procedure[without a login-",
    "test_the_cost_of_proximity_does_not_grow_with_the_graph",
    "test_evidence_from_neo4j",
    "test_the_files_run_as_they_are_in_each_cypher_version",
    "test_the_copy_the_plugin_and_the_templates_agree[5.26]",
    "test_the_top_is_the_exact_one[local-0.01",
    "test_a_large_model_is_copied_apart_from_the_requests[2026]",
    "test_the_guide_on_clicks",
    "test_wikispeedia[False]",
    "test_the_optimum_is_reached_and_proven[kosarak]",
    "test_a_page_on_a_small_site[evaluate]",
    "test_a_short_list_has_the_hubs_that_rise_late",
    "test_the_workers_write_what_one_machine_writes[plain]",
    "test_batches_shrink_to_the_memory_limit",
    "test_small_steps_never_add_up_to_more_than_the_tolerance[own]",
    "test_the_same_inputs_write_nothing[traffic]",
    "test_fits_and_queries_wait_while_another_client_holds_the_memory",
    "test_from_no_model_to_a_fitted_one",
    "test_every_suggestion_runs_after_the_others",
    "test_explain_and_evaluate_take_the_same_flags",
    "test_evidence_from_files_whose_ids_are_numbers",
    "test_the_job_of_a_killed_worker_is_taken_over[reading",
    "test_the_job_of_a_killed_worker_is_taken_over[fitting",
    "test_a_fit_is_read_with_cypher_if_the_plugin_has_no_room",
    "test_the_workers_write_only_what_has_moved",
    "test_proximity_is_personalised_pagerank[undirected-plain]",
    "test_the_scheduler_keeps_the_newest_checkpoints",
    "test_ctrl_c_ends_a_fit_that_waits[silence]",
    "test_events_become_relationships_that_the_model_owns[2026]",
    "test_weights_that_left_the_selection_are_removed",
    "test_the_guide_on_untouched_databases[plugin]",
    "test_each_caller_gets_its_own_answer_and_the_newest[plain]",
    "test_suggested_edges_beat_random_ones_and_those_between_the_busiest[wikispeedia]",
    "test_a_demo_of_files_replaces_the_last",
    "test_a_worker_killed_while_writing",
    "test_a_queued_fit_runs_on_the_services_cluster",
    "test_the_script_fits_its_own_site",
    # These mostly wait, for a timeout or for a server to start again.
    "test_a_lost_scheduler_is_named_as_the_cause",
    "test_neo4j_crashes_during_a_write_and_later_is_read_only",
    "test_it_restarts_offline_after_a_crash_with_its_data_and_its_port",
)
# One process compiles the kernels into their cache while the other reads files, which needs few.
_FIRST = ("fitting", "files")
# These start something costly once for the folder: a compilation, a Dask cluster.
_KEPT_TOGETHER = ("fitting", "distributed")


def is_quick(item):
    return item.nodeid.startswith(_QUICK) and _line(item) == MAIN_LINE


def is_usual(item):
    return not item.name.startswith(_THOROUGH) or MAIN_LINE != DEFAULT_LINE


def turn(item):
    """A key to sort the tests by."""
    return _FIRST.index(_folder(item)) if _folder(item) in _FIRST else len(_FIRST)


def group(item):
    """Tests of one group run in one process. So only one starts the other line's server."""
    if _line(item) != MAIN_LINE:
        return "other-line"
    return _folder(item) if _folder(item) in _KEPT_TOGETHER else f"{_folder(item)}.{item.path.stem}"


def _folder(item):
    return item.path.parent.name


def _line(item):
    return item.callspec.params.get("line", MAIN_LINE) if hasattr(item, "callspec") else MAIN_LINE
