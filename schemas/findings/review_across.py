"""The findings of the review that compare the inputs with each other, or with the settings."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = (
    Kind(
        "guesses",
        "warning",
        Concern.INCOMPLETE,
        board="The figures rest on guessed settings that nobody has confirmed.",
        remedy="Check each line of the configuration that is marked `# GUESS`, and delete the "
        "mark.",
        about="`lgdflow init --from` marks each setting that it guessed, and at least one mark is "
        "still there. The run uses the guesses, which may include a filter that leaves rows out.",
    ),
    Kind(
        "no_default_status",
        "warning",
        Concern.MISREAD,
        board="Some loans come with no record of arrears or default, so none of them counts as "
        "late or in default.",
        remedy="Map defaulted or days_past_due in tape.columns, or set tape.defaults.defaulted = "
        "false.",
        about="No loan of a segment has a value in `defaulted` or in `days_past_due`.",
        unit="loan",
    ),
    Kind(
        "ignored_field",
        "warning",
        Concern.ASSUMED,
        board="Some loans have data that the calculation does not use.",
        remedy="If {subject} should count, choose an LGD model that uses it. If it does "
        "not apply to these loans, leave it empty.",
        about="Loans have a field that their segment's LGD model ignores. That is only a note for "
        "a date, or if the segment has a `collateral_type`. It is also raised for an `initial_ecl` "
        "on a loan that is not POCI, and for a `non_performing_date` on a performing loan whose "
        "`non_performing` is blank.",
        unit="loan",
    ),
    Kind(
        "absent_field",
        "warning",
        Concern.ASSUMED,
        board="The loan data lack a field that the loss model uses.",
        remedy="Map {subject} in tape.columns.",
        about="The segment's LGD model declares a field of its own, and no loan of the segment has "
        "a value in it. The model is given blanks.",
        unit="loan",
    ),
    Kind(
        "stray_schedules",
        "warning",
        Concern.MISREAD,
        board="Some repayment schedules belong to no loan in the loan data, and were not used.",
        remedy="Check that the schedules and the tape are of the same month, and spell the loans' "
        "ids alike.",
        about="A schedule has payments after the as-of date, and its `loan_id` is not among the "
        "tape's accepted rows. It is not used.",
        unit="loan",
    ),
    Kind(
        "spent_schedules",
        "warning",
        Concern.MISREAD,
        board="The repayment schedules of some loans have run out although money is still owed, "
        "and were not used.",
        remedy="Give these loans' current schedules.",
        about="A performing loan has a balance, and every payment of its schedule is on or before "
        "the as-of date. The schedule is not used.",
        unit="loan",
    ),
    Kind(
        "schedules_beyond_maturity",
        "warning",
        Concern.MISREAD,
        board="Some repayment schedules run past their loans' maturity, so those loans were taken "
        "to last longer.",
        remedy="Correct the schedule or the maturity_date.",
        about="A schedule has a future payment after the month of its loan's `maturity_date`. The "
        "loan lives that much longer.",
        unit="loan",
    ),
    Kind(
        "repeated_repayments",
        "warning",
        Concern.MISREAD,
        board="Some repayment schedules list the same payment twice, and both were counted.",
        remedy="If a row was exported twice, delete the copy.",
        about="Two future rows of a loan's schedule have the same `date` and `principal`. Both "
        "count.",
        unit="loan",
    ),
    Kind(
        "stray_assessments",
        "warning",
        Concern.MISREAD,
        board="Some individual assessments belong to no loan in the loan data, and were not used.",
        remedy="Check that the assessments and the tape are of the same month, and spell the "
        "loans' ids alike. Under CECL, keep a written-off loan on the tape with a balance of zero "
        "while recoveries are expected from it.",
        about="An assessment's `loan_id` is not among the tape's accepted rows. It is not used.",
        unit="loan",
    ),
    Kind(
        "past_recoveries",
        "warning",
        Concern.MISREAD,
        board="Some individual assessments expect payments on dates that have passed, and those "
        "were counted as nothing.",
        remedy="Give a new date to each payment that is still expected, and delete the others.",
        about="An assessment has a payment other than zero on or before the as-of date. That "
        "payment counts as nothing.",
        unit="loan",
    ),
    Kind(
        "repeated_recoveries",
        "warning",
        Concern.MISREAD,
        board="Some individual assessments list the same payment twice, and both were counted.",
        remedy="If a row was exported twice, delete the copy.",
        about="Two future rows of one outcome of an assessment have the same `date` and `amount`. "
        "Both count.",
        unit="loan",
    ),
    Kind(
        "flat_curves",
        "warning",
        Concern.MISREAD,
        board="Some of the bank's default curves end flat, so their loans carry no risk of default "
        "in later years.",
        remedy="If a curve was padded by repeating its last value, delete those points.",
        about="The last two points of a grade's curve have the same cumulative PD below 100%, or "
        "its only point is zero. The grade has no risk of default from there on.",
    ),
    Kind(
        "series_in_percent",
        "warning",
        Concern.MISREAD,
        board="An economic series is so high or so low that it may be in the wrong unit.",
        remedy="Check the unit of the series, and series.{subject}.percent.",
        about="The median of a series' values other than zero is outside the usual range for what "
        "a segment uses it as, such as 0.03% to 25% for a default rate. The run uses the series as "
        "it is.",
    ),
    Kind(
        "series_break",
        "warning",
        Concern.MISREAD,
        board="An economic series leaps from one figure to the next, so it may contain an error or "
        "a change of base.",
        remedy="Check the figures at the leap. To leave the early part out, set "
        "series.{subject}.since.",
        about="From one figure to the next, a series rises or falls by a factor of over 1.6 a year "
        "for prices and loan-to-value, 1.35 for GDP or 5 for unemployment. The run uses the series "
        "as it is.",
        unit="figure",
    ),
)
