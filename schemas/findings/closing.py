"""The findings that need the valued book: write-offs, overlays, the accounts and the returns."""

from .kind import Concern, Kind

ENTRY = "entry"
"""The unit of a finding about write-offs. Its balance is what the entries come to."""


def _of_entries(code: str, board: str, remedy: str, about: str) -> Kind:
    """Return the catalogue's entry for a warning about rows in the file of write-offs and
    recoveries.
    """
    return Kind(code, "warning", Concern.ASSUMED, board, remedy, about, ENTRY)


def _warning(code: str, board: str, remedy: str, about: str) -> Kind:
    """Return the catalogue's entry for a warning about a setting or a month-end result that the
    user should check.
    """
    return Kind(code, "warning", Concern.ASSUMED, board, remedy, about)


_OF_WRITE_OFFS = (
    _of_entries(
        "unmatched_write_offs",
        "Write-offs or recoveries that match no loan are left out of the movement.",
        "Check that their loan ids are spelt as on the tape. For a loan from before the first "
        "run, give one of your segments in the column segment.",
        "An entry is matched with this month's loans and with those of earlier runs.",
    ),
    _of_entries(
        "late_write_offs",
        "Write-offs or recoveries of an earlier month came late, and count in this one.",
        "To move them to their own month, run that month again.",
        "They are dated in a month that has been run, and that run did not have them.",
    ),
    _of_entries(
        "revised_write_offs",
        "Write-offs or recoveries of earlier months have been revised, and the revision is not "
        "counted.",
        "Run those months again, with the revised entries in their files.",
        "The amounts that the earlier runs counted still stand.",
    ),
    _of_entries(
        "worked_out_write_offs",
        "Some write-offs are not counted, because an earlier run took those loans' losses from "
        "their workouts.",
        "To count these instead, date them in the month that each loan left, and run it again.",
        "Counting both would charge the same loss twice.",
    ),
    _of_entries(
        "excessive_write_offs",
        "Some write-offs exceed what their loans still owed by over 25%, and were counted in full.",
        "Check their amounts, and the unit and currency of the file.",
        "Each loan's write-offs of the month are held against what it still owed.",
    ),
    _of_entries(
        "excessive_recoveries",
        "Some recoveries exceed all that was written off their loans by over 25%, and were counted "
        "in full as income.",
        "Check their amounts, and that the file has those loans' write-offs.",
        "All of a loan's recoveries are held against all of its write-offs, in any month. A loan "
        "that no run has had is tested only if the file has its write-off.",
    ),
    _of_entries(
        "excessive_sales",
        "Some sales have a price or an amount sold that is over 25% above what their loans owed, "
        "and were counted in full.",
        "Check both, and that no loan is sold twice. Each loan of a portfolio needs its own share "
        "of the price.",
        "The price is held against amount_sold, and against the loan's balance and write-offs.",
    ),
    _of_entries(
        "sales_after_release",
        "Some loans were sold after an earlier run had released their provisions, so the loss on "
        "the sale and that run's profit are both too high, by the same amount.",
        "Run the earlier month again, with the sale dated in it or with the loan's row accepted.",
        "The loans left that run as repaid, or because their rows were rejected. That run's charge "
        "is too low by their provisions. Any discount from a concession was released too.",
    ),
    _of_entries(
        "part_sales_not_on_tape",
        "Some loans were sold in part, but their balances have not fallen to match. The part that "
        "was sold is therefore provided for again.",
        "Date each sale in the month in which the tape shows it, or correct the tape.",
        "The balance has fallen by less than half of amount_sold since the previous run.",
    ),
    _of_entries(
        "sales_still_on_tape",
        "Some sold loans are still on the tape, so their sales are not counted yet.",
        "Take them off the tape. For the sale of a part of a loan, give amount_sold, which is 0 if "
        "the entry only raises an earlier price.",
        "A sale with no amount_sold is of the whole loan. It counts in the run in which the loan "
        "leaves the tape, or its balance is zero.",
    ),
    _of_entries(
        "entries_without_segment",
        "Some recoveries or reversals are on loans of no known segment, so the returns put them "
        "under firms.",
        "Give each a segment of the configuration in the column segment, or map the file's codes "
        "in write_offs.values.segment.",
        "No run has had these loans, so only the file can say where they belong.",
    ),
    _of_entries(
        "overdrawn_write_offs",
        "Some entries reverse more than the file has ever written off or "
        "recovered, and were counted all the same.",
        "Check their signs and amounts.",
        "A negative amount is read as the reversal of an earlier entry.",
    ),
    _of_entries(
        "repeated_write_offs",
        "Write-offs or recoveries repeat another's loan, date and amount, and count again.",
        "Delete them from the file if they are copies.",
        "Two real entries can be alike, so neither is dropped.",
    ),
    _of_entries(
        "write_offs_not_on_tape",
        "Some balances have fallen by under half of what was written off them, so their "
        "allowance is used and then provided again.",
        "Check the entries' amounts and dates, and that the tape's balances are after write-offs.",
        "A partial write-off should lower the loan's balance in the same month.",
    ),
    _of_entries(
        "withdrawn_write_offs",
        "Write-offs or recoveries that earlier runs saw have left the file, and still count.",
        "Enter reversals for them, or run those months again.",
        "A closed month does not change because a later file has lost a line.",
    ),
    _warning(
        "no_write_off_file",
        "The last run had a file of write-offs, and this one has none.",
        "Name the file in write_offs again, even if it has no entries this month.",
        "The month's movement shows no write-off or recovery from a file.",
    ),
)
_OF_THE_CHARGE = (
    _warning(
        "missing_write_off_files",
        "A month that the movement spans has no file of write-offs, so its losses may count as "
        "repayments.",
        "Add that month's file, even if it has no entries, and run this month again.",
        "Each month has its own file, and the run reads those of all the months since the previous "
        "run. One is missing. It is only a note if another file has an entry of its month.",
    ),
    Kind(
        "defaults_vanished",
        "warning",
        Concern.INCOMPLETE,
        "{count} in default left the book with no write-off, sale or workout, and [counts|count] "
        "as repaid in full.",
        "Add the write-offs or the sales to the file in write_offs. If the loans were renumbered, "
        "give previous_loan_id on the tape. If they were repaid, acknowledge this warning.",
        "The message gives the provision that is released to profit. A loan whose balance has gone "
        "to zero counts too, and so does the rest of one that left after the sale of a small part.",
        "loan",
    ),
    Kind(
        "interest_inferred",
        "note",
        Concern.ASSUMED,
        "Whether interest goes on accruing on loans in default was inferred from their balances.",
        "Say which in journal.accrues_in_default.",
        "Interest on a loan in default is earned on its net amount, and the entry for that depends "
        "on what the loan system posts. Most loans that stayed in default either grew or stood "
        "still, and the run follows them.",
    ),
    _warning(
        "interest_assumed",
        "The balances do not show whether interest goes on accruing on loans in default, so it was "
        "taken to.",
        "Say which in journal.accrues_in_default.",
        "As many of the loans that stayed in default grew as stood still, or none did either. The "
        "choice moves an amount between interest income and the impairment charge.",
    ),
    _warning(
        "interest_contradicted",
        "Most of a segment's loans in default do not accrue interest in the way that the run takes "
        "them to.",
        "Check journal.accrues_in_default, which can be set by segment, and that the tape's "
        "balance or accrued_interest includes the interest that is posted.",
        "It is raised if at least three loans, and most of those that show it, go the other way.",
    ),
    Kind(
        "ledger_differs",
        "warning",
        Concern.INCOMPLETE,
        "The general ledger's balance of {field} differs from the run's.",
        "Find the cause before you close the month. The view ledger_check has the figures.",
        "The difference is beyond ledger.tolerance. The loans of rejected rows are not in the "
        "run's figures, and an account in credit counts as having nothing drawn.",
    ),
    _warning(
        "ledger_account_missing",
        "The general ledger's file lacks an account for {field}, which counts as zero.",
        "Add the account to the file, or name the right ones in ledger.accounts.",
        "An account that has no row is passed over only if the run's own figure is zero.",
    ),
)
_OF_ADJUSTMENTS = (
    _warning(
        "expired_overlay",
        "The overlay {subject} has expired, and was not applied.",
        "Give it a later date in expires, or delete it from the configuration.",
        "An overlay applies up to and including the as-of date in its expires.",
    ),
    _warning(
        "empty_overlay",
        "The overlay {subject} changes no loan's provision.",
        "Check its segment and its filter, or delete it.",
        "It covers no loan, or only loans on which its uplift comes to nothing.",
    ),
    _warning(
        "idle_override",
        "The stage override {subject} moves no loan.",
        "Renew or correct it, or delete it from the configuration.",
        "It has expired, or it covers no loan whose stage it would change.",
    ),
    Kind(
        "overlay_above_exposure",
        "warning",
        Concern.MISREAD,
        "The overlay {subject} takes some provisions above their loans' exposure.",
        "Check its size, and that an uplift is a fraction: 0.1 adds a tenth.",
        "The overlay is applied in full, although no loan can lose more than its exposure.",
    ),
)
_OF_THE_BOOK = (
    _warning(
        "form_rule_broken",
        "The supervisory template {subject} breaks a validation rule of the EBA.",
        "Find the cause before you file it. The view form_checks lists every rule.",
        "The EU's templates are tested against the identities that must hold between their cells. "
        "In F 12.01, the reversal of an earlier year's write-off can break the rules on signs.",
    ),
    _warning(
        "unmapped_accounts",
        "The journal has lines with no ledger code.",
        "Give each role a code in journal.accounts.",
        "Some roles are mapped to the bank's ledger, and one that this month posts to is not.",
    ),
    Kind(
        "total_rwa",
        "warning",
        Concern.MISREAD,
        "The bank's total RWA is below this book's.",
        "Check capital.total_rwa, which is in the run's currency and not in thousands.",
        "The whole bank cannot have less RWA than a part of it, so its capital ratio is in doubt.",
    ),
    _warning(
        "reading_changed",
        "The tape is read differently than last time, and the movement shows the effect as "
        "changes in the loans.",
        "If last month was read wrongly, run it again with today's settings.",
        "One of the tape's defaults, derived, values, percent and filter has changed.",
    ),
    _warning(
        "journal_by_changed",
        "The journal is posted by other columns than last time, so its transfers do not show the "
        "old units.",
        "Clear the old units' balances in the ledger by hand.",
        "The setting journal.by differs from the previous run's.",
    ),
    _warning(
        "skipped_months",
        "The previous run is more than a month old, so the movement spans several months.",
        "If the books close every month, run the months between.",
        "The charge and the journal cover all the time since the previous run.",
    ),
    # The report tells these two beside the figures that they concern, so they are routine here.
    Kind(
        "missing_runs",
        "warning",
        Concern.ROUTINE,
        "Some months of the year or the quarter have no run, so the period's flows are incomplete "
        "or less detailed.",
        "If you report the period's flows, run those months. A period opens with "
        "the run for the month before its first.",
        "A period's flows are the sum of its runs' movements. This month's figures are not "
        "affected.",
    ),
    Kind(
        "parameters_moved",
        "warning",
        Concern.ROUTINE,
        "Changed parameters moved a segment's provision by over a tenth.",
        "Check the data behind them, or reuse an approved calibration with calibration.",
        "The message names the parameters that did most, and the summary page repeats it under "
        "“Movement”.",
    ),
)
KINDS = (*_OF_WRITE_OFFS, *_OF_THE_CHARGE, *_OF_ADJUSTMENTS, *_OF_THE_BOOK)
