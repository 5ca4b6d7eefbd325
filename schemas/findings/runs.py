"""The findings about earlier runs, the links between months, and the output folder."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = (
    Kind(
        "other_bank",
        "warning",
        Concern.INCOMPLETE,
        board="Other runs in the same place bear another bank's name, so this month may build on "
        "the wrong figures.",
        remedy="Give each bank an output folder of its own or, if it is the same bank, list the "
        "old name in former_names.",
        about="A current run in the output folder has a `bank` that is neither this one nor in "
        "`former_names`, whatever its case. The run builds on the earlier months all the same.",
    ),
    Kind(
        "stale_month",
        "warning",
        Concern.INCOMPLETE,
        board="The figures build on an earlier month whose run is out of date.",
        remedy="Bring the stale months up to date in order, and then run this month again.",
        about="The run for an earlier month does not open where the month before it closes, as "
        "when that month was run again afterwards. This run builds on it all the same.",
    ),
    Kind(
        "same_tape",
        "warning",
        Concern.INCOMPLETE,
        board="The loan data are unchanged since the previous run, so they may be an earlier "
        "month's.",
        remedy="Check that tape.path leads to this month's tape, and not to an old one.",
        about="No loan has come or gone and no balance has moved since the previous run, and "
        "either the files are identical or there are at least 20 loans. The run values the tape as "
        "it is.",
    ),
    Kind(
        "jump",
        "warning",
        Concern.INCOMPLETE,
        board="The number of loans or their balance has moved sharply since the previous run.",
        remedy="Check that the tape is complete. If such moves are usual, raise tape.jump.",
        about="The number of loans or their drawn balance differs from the previous run's by more "
        "than the share `tape.jump`, which is 20% by default. The run values the tape as it is.",
    ),
    Kind(
        "rate_jump",
        "warning",
        Concern.MISREAD,
        board="The exchange rate of {subject} has moved by an unusual amount since the "
        "previous run.",
        remedy="Check the rate of {subject} in exchange_rates for both months.",
        about="The price of a currency on the tape has risen or fallen by a factor of over 1.3 "
        "since the previous run. The run uses the rate as it is.",
    ),
    Kind(
        "field_emptied",
        "warning",
        Concern.MISREAD,
        board="The field “{field}” is filled in for far fewer loans than in the previous run.",
        remedy="If its header has changed, map {subject} in tape.columns.",
        about="The share of loans with a value in a field has more than halved, and in the "
        "previous run over half of the loans, or at least 20, had one. The run treats the blanks "
        "as it does any others.",
    ),
    Kind(
        "field_appeared",
        "warning",
        Concern.MISREAD,
        board="The field “{field}” of the loan data affects the figures for the first time.",
        remedy='If the column means something else, set tape.derived.{subject} = "NULL".',
        about="A field that release 1.0 did not read has values, and had none in the previous run. "
        "An older export may use the same header for something else. The run uses the values.",
    ),
    Kind(
        "unit_changed",
        "warning",
        Concern.MISREAD,
        board="The typical size of “{field}” has changed so much since the previous run "
        "that its unit may have changed.",
        remedy="Check tape.percent and tape.derived.",
        about="The geometric mean of a field's values above zero has risen or fallen by a factor "
        "of over 8 since the previous run. The run uses the values as they are.",
    ),
    Kind(
        "flags_vanished",
        "warning",
        Concern.MISREAD,
        board="The flag “{field}”, which many loans had in the previous run, is now on none.",
        remedy="Check that the tape still has the column for {subject}, with the same codes.",
        about="At least ten loans had a flag in the previous run, and none has it in this one. The "
        "run uses the flags as they are.",
    ),
    Kind(
        "file_emptied",
        "warning",
        Concern.MISREAD,
        board="The repayment schedules or individual assessments that the previous run had are "
        "missing from this one.",
        remedy="Check that the setting {role} is still there, and that its file has rows.",
        about="The previous run stored repayment schedules or assessments, and this one has none. "
        "The loans are valued without them.",
    ),
    Kind(
        "ids_changed",
        "warning",
        Concern.MISREAD,
        board="Many loans or their identifiers do not match the previous run, so continuing loans "
        "may count as repaid and new.",
        remedy="If the loans were renumbered, give previous_loan_id. If only the spelling differs, "
        "restore it in tape.derived.loan_id.",
        about="A new id equals one that has gone but for case, punctuation, leading zeros or a "
        "trailing `.0`, or fewer than half of the previous run's loans are still on the tape. The "
        "old loans count as repaid and the others as new, so they lose any probation.",
    ),
    Kind(
        "ids_reused",
        "warning",
        Concern.MISREAD,
        board="Some loan identifiers seem to have passed to other loans since the previous run.",
        remedy="If they are the same loans, correct their origination_date or obligor_id.",
        about="A known id belongs to a loan that was made since the previous run, or both its "
        "borrower and its dates have changed. The old loan counts as closed and the other as new. "
        "A new loan of the same borrower keeps the old one's status.",
    ),
    Kind(
        "unknown_previous_id",
        "warning",
        Concern.MISREAD,
        board="Some loans are said to replace earlier loans that could not be matched, and were "
        "counted as new.",
        remedy="Set previous_loan_id to the id that the loan had in the previous run.",
        about="A new loan's `previous_loan_id` names no loan that earlier runs knew, or one that "
        "is still on the tape. The loan counts as new.",
    ),
    Kind(
        "dates_changed",
        "warning",
        Concern.MISREAD,
        board="The start dates of many loans have changed since the previous run, so dates or "
        "identifiers may be misread.",
        remedy="Check tape.date_format, and that the ids are not line numbers.",
        about="At least three loans continue from the previous run, and over a fifth of them have "
        "another `origination_date`. The run uses the new dates.",
    ),
    Kind(
        "default_redated",
        "warning",
        Concern.MISREAD,
        board="The default dates of some loans have moved later, but a default that never ended "
        "keeps its first date.",
        remedy="If the earlier date was wrong, correct it and run the months that had it again.",
        about="A loan's `default_date` is later than it was in the previous run. A default that "
        "has lasted without a break keeps its start.",
    ),
)
