"""The warnings that a command gives of the output folder, of this machine or of a what-if.

No run stores them and no report lists them, so they cannot be acknowledged.
"""

from .kind import Concern, Kind


def _warning(code: str, board: str, remedy: str, about: str) -> Kind:
    """Return the catalogue's entry for a warning that a command prints in the terminal, and that no
    run stores.
    """
    return Kind(code, "warning", Concern.ROUTINE, board, remedy, about)


KINDS = (
    _warning(
        "lost_run",
        "A run that the output folder had is missing or damaged.",
        "Restore it from a backup, or give it up with `lgdflow rebuild --without {subject}`.",
        "The folder's register lists the run. No other run takes its place, and later months "
        "cannot be run until it is restored, given up or run again.",
    ),
    _warning(
        "stale_run",
        "A month's run no longer opens where the month before it closes.",
        "`lgdflow run --as-of {subject} --and-later` puts that right.",
        "An earlier month has been run again with other results, or has been run for the first "
        "time. The stale month's movement and journal still start from the old figures.",
    ),
    _warning(
        "awaits_approval",
        "A month is stale until its own restatement, which has been run, is approved.",
        "Approving its restatement puts that right.",
        "A restatement is a draft beside the approved run, and takes its place only once it is "
        "approved itself. Approve the months in order.",
    ),
    _warning(
        "ahead_of_approval",
        "A month starts from a restatement of the month before that is not yet approved.",
        "Approve that restatement, and this month is no longer stale.",
        "Until then, the month before still closes on its approved figures.",
    ),
    _warning(
        "several_banks",
        "The output folder holds runs of more than one bank.",
        "Give each bank a folder of its own, or list a bank's old name in former_names.",
        "The current runs do not all carry the name of the latest run's bank.",
    ),
    _warning(
        "warehouse_in_use",
        "The warehouse is open in another program, and still shows what it did.",
        "Close that program, and run `lgdflow rebuild`. The next run catches up too.",
        "Windows cannot replace a file that is open. The run itself is published.",
    ),
    _warning(
        "missing_font",
        "No font on this machine has some of the report's characters.",
        "Install one that has, such as Noto Sans CJK.",
        "The PDF shows a box for each such character. The workbook has the text whole.",
    ),
    _warning(
        "month_not_copied",
        "A month that was asked for has no run, so the copy of the warehouse lacks it.",
        "Run that month, or leave it out of --as-of.",
        "`lgdflow copy-warehouse` copies the other months of the range.",
    ),
    _warning(
        "other_release",
        "Another release made this run, so the what-if's figures before the change are today's.",
        "Read the change, and do not expect the figures before it to match the run's report.",
        "Both sides are valued by this release, so that their difference is the change alone.",
    ),
    _warning(
        "shock_misses_lgd",
        "A segment's LGD model takes valuations as they are given, so a move of its price index "
        "leaves its provisions as they are.",
        "Choose a model of property in segments.{subject}.lgd_model if prices should count.",
        "A what-if shocks the prices of a segment whose model does not follow an index.",
    ),
    _warning(
        "shock_misses_pd",
        "Unemployment does not move PD in some segments or scenarios.",
        "Shock pd as well, or pin an unemployment_effect.",
        "A what-if's shock to unemployment needs an unemployment_effect, and a scenario with no "
        "default rate of its own.",
    ),
)
STALE = ("stale_run", "awaits_approval", "ahead_of_approval")
"""The codes that say that a month is stale. Their subject is the month, such as 2026-11."""
