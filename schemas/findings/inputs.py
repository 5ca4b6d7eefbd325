"""The findings made while the inputs are converted, matched with each other and stored."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = (
    Kind(
        "rejected_rows",
        "warning",
        Concern.INCOMPLETE,
        board="Some rows of the loan data were rejected as faulty, so those loans carry no "
        "provision or capital.",
        remedy="Correct the rows that the view `rejects` lists, and run the month again.",
        about="Rows of the tape are at fault, but their shares of the rows and of the balance are "
        "within `tape.tolerate_rejects`. The run values the other loans. A row whose balance "
        "cannot be read counts at the mean balance.",
        unit="row",
    ),
    Kind(
        "control_totals",
        "note",
        Concern.ROUTINE,
        board="The loan data agree with their control totals.",
        remedy="",
        about="The tape's number of rows, its balance or both were compared with a control total, "
        "and they agree. A total that does not agree stops the run.",
    ),
    Kind(
        "control_missing",
        "warning",
        Concern.ASSUMED,
        board="One of the control totals was not given, so the loan data were not checked against "
        "it.",
        remedy="If the file has that total, map it in tape.control_file.columns.",
        about="The control file gives only one of its two totals, and either the other's cell is "
        "blank or the file has a column that was not used. The run checks the total that is given.",
    ),
    Kind(
        "all_filtered",
        "warning",
        Concern.MISREAD,
        board="A filter left out every row of an input file.",
        remedy="Correct the filter, unless the file really has no row for this run.",
        about="A file has rows, but its `filter` keeps none of them, so the run treats the file as "
        "empty. For the tape, that stops the run.",
    ),
    Kind(
        "sales_in_millions",
        "warning",
        Concern.MISREAD,
        board="Borrowers' sales were so small that they were taken to be in millions.",
        remedy='Set tape.sales_unit to "millions" or "units" to confirm the unit.',
        about="`tape.sales_unit` is not set, and over half of the sales above zero are below 5,000 "
        "in their own currency. The run multiplies all sales by a million.",
    ),
    Kind(
        "collateral_without_loan",
        "warning",
        Concern.MISREAD,
        board="Some collateral belongs to loans that are not in the loan data, and was not used.",
        remedy="Check that the two files are of the same month, and spell the loans' ids alike.",
        about="A row of the collateral file has a `loan_id` that is on no row of the tape, "
        "accepted or rejected. The row gets no share of its property.",
        unit="row",
    ),
    Kind(
        "collateral_undated",
        "warning",
        Concern.ASSUMED,
        board="Some properties have no valuation date, and were taken as valued at the month-end.",
        remedy="Give valuation_date in the collateral file.",
        about="No row of a property in the collateral file has a `valuation_date`. The property "
        "counts as valued on the as-of date, so no index moves its value.",
        unit="row",
    ),
    Kind(
        "collateral_region",
        "warning",
        Concern.ASSUMED,
        board="Some properties have no known region, so their values follow the average of all "
        "regions' prices.",
        remedy="Give each property a region that the price index has, or map its name in "
        "collateral.values.region.",
        about="The segment's price index is regional, and a property in the collateral file has no "
        "region or one that the index lacks. The property follows the mean of the regions' "
        "indices.",
        unit="row",
    ),
    Kind(
        "later_entries",
        "warning",
        Concern.MISREAD,
        board="This month's write-offs include entries dated after the month-end, which were left "
        "out.",
        remedy="Check their dates. If those are right, see that the file of the later month has "
        "the entries too.",
        about="The write-off file is a monthly one, and has entries dated after the as-of date. "
        "The run leaves them out, and no later run reads this file.",
        unit="row",
    ),
    Kind(
        "unknown_entry_kind",
        "warning",
        Concern.MISREAD,
        board="Some entries in the write-off data are of an unknown kind, and were counted as "
        "write-offs.",
        remedy="Map each kind to write_off, reversal, recovery or sale in write_offs.values.kind.",
        about="An entry's `kind` is none of `write_off`, `reversal`, `recovery` and `sale`, "
        "whatever its case and separators. The run treats the kind as blank, which means a "
        "write-off, or a reversal if the amount is negative.",
        unit="row",
    ),
    Kind(
        "stale_series",
        "warning",
        Concern.ASSUMED,
        board="An economic series is out of date, so its last figure stands for today's.",
        remedy="Add the latest figures to the file of series.{subject}.",
        about="The next figure of a series, or of one of its regions, is over six months overdue, "
        "given the series' usual interval and its `lag`. The run uses the last figure.",
    ),
    Kind(
        "series_gaps",
        "note",
        Concern.ROUTINE,
        board="An economic series lacks figures for some periods.",
        remedy="",
        about="Two consecutive figures of a series are over one and a half times its usual "
        "interval apart. The run uses the figures that there are.",
    ),
    Kind(
        "empty_workouts",
        "warning",
        Concern.ASSUMED,
        board="Some past defaults have no amount owed, and were left out of the loss history.",
        remedy="Give the amount owed at default as ead in segments.{segment}.workouts.",
        about="A workout's `ead` is zero. It is left out of the calibration.",
        unit="workout",
    ),
    Kind(
        "undated_outcomes",
        "warning",
        Concern.ASSUMED,
        board="Some past defaults have a final loss but no closing date, and were treated as still "
        "open.",
        remedy="Give resolution_date for each closed workout in segments.{segment}.workouts.",
        about="A workout has a `realised_lgd` and no `resolution_date`. It counts as open.",
        unit="workout",
    ),
    Kind(
        "undated_valuations",
        "warning",
        Concern.ASSUMED,
        board="The collateral of some past defaults has no valuation date, and was taken as valued "
        "at default.",
        remedy="Give valuation_date in segments.{segment}.workouts.",
        about="The segment's model values property, and a workout has a `collateral_value` and no "
        "`valuation_date`. The value counts as that of the default date.",
        unit="workout",
    ),
    Kind(
        "workouts_without_collateral",
        "warning",
        Concern.ASSUMED,
        board="Some past defaults have no collateral value, and were left out when the costs of a "
        "sale and cures were estimated.",
        remedy="Give collateral_value in segments.{segment}.workouts.",
        about="The segment uses the `collateral` model, and a resolved workout has no "
        "`collateral_value` above zero. It is left out of the fits of a sale's costs and of cures.",
        unit="workout",
    ),
    Kind(
        "workouts_without_rate",
        "warning",
        Concern.ASSUMED,
        board="Some past defaults have no interest rate, and were taken to accrue no interest.",
        remedy="Give interest_rate in segments.{segment}.workouts.",
        about="The segment's model accrues interest during a workout, and a workout has no "
        "`interest_rate`. It accrues none.",
        unit="workout",
    ),
    Kind(
        "open_cures",
        "warning",
        Concern.ASSUMED,
        board="Some past defaults are marked as cured but have no closing date, and were treated "
        "as still open.",
        remedy="Give the date of each cure as resolution_date in segments.{segment}.workouts.",
        about="The segment has a cure stage, and a workout is marked `cured` and has no "
        "`resolution_date`. It counts as open.",
        unit="workout",
    ),
    Kind(
        "costly_cures",
        "warning",
        Concern.MISREAD,
        board="Some past defaults are marked as cured although they lost over half of what was "
        "owed.",
        remedy="Check cured and realised_lgd in segments.{segment}.workouts.",
        about="The segment has a cure stage, and a workout is marked `cured` and has a "
        "`realised_lgd` above 50%. It counts as a cure.",
        unit="workout",
    ),
    Kind(
        "unmarked_cures",
        "warning",
        Concern.ASSUMED,
        board="Some past defaults that lost next to nothing were assumed to have been cured.",
        remedy="Fill in cured for every closed workout in segments.{segment}.workouts.",
        about="The segment has a cure stage and some workouts are marked `cured`, but a resolved "
        "one that lost at most 2% has a blank there. It counts as a cure.",
        unit="workout",
    ),
    Kind(
        "no_effective_rate",
        "warning",
        Concern.ASSUMED,
        board="Some past defaults have no interest rate, so their losses could not be discounted "
        "as a provision's are.",
        remedy="Give effective_rate, interest_rate or provision_lgd in "
        "segments.{segment}.workouts.",
        about="A workout's loss is computed from its cash flows, and it has no `effective_rate`, "
        "`interest_rate` or `provision_lgd`. It has a realised LGD, but is left out where the LGD "
        "for provisions is compared with that.",
        unit="workout",
    ),
    Kind(
        "no_cash_flows",
        "warning",
        Concern.MISREAD,
        board="Some closed defaults have no recorded payments, and were counted as a total loss.",
        remedy="Add their payments to segments.{segment}.cash_flows, or give their realised_lgd.",
        about="A resolved workout has no `realised_lgd`, and no cash flow up to the as-of date. "
        "Its realised LGD is 100%.",
        unit="workout",
    ),
)
