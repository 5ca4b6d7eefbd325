"""The findings of the readers: what was odd about a file, its header or its cells."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = (
    Kind(
        "unread_file",
        "warning",
        Concern.INCOMPLETE,
        board="Some files that may belong to an input were not read, so rows may be missing.",
        remedy="If they belong to the input, rename them or add them to {role}.path.",
        about="A wildcard in an input's `path` would match more files but for the upper or lower "
        "case of their names, as `*.csv` misses `b.CSV`. The run reads only the files that match "
        "exactly.",
    ),
    Kind(
        "unread_member",
        "warning",
        Concern.INCOMPLETE,
        board="Some files inside an archive were not read, and they may hold rows that belong in "
        "the figures.",
        remedy="If they hold rows of the table, widen {role}.member so that it matches them.",
        about="An archive holds files that `member` does not match, and that no other input's "
        "`member` matches either. The run leaves them out. It is a warning if one of them has the "
        "same extension as a file that was read, and a note otherwise.",
    ),
    Kind(
        "unread_sheet",
        "warning",
        Concern.INCOMPLETE,
        board="A sheet of a workbook was not read, and it may hold rows that belong in the "
        "figures.",
        remedy="If it is no part of the table, take it out of the workbook.",
        about="A workbook has a filled sheet that no input reads, and the run leaves it out. It "
        "is a warning if the sheet has a header or rows like the table's, or if it holds figures "
        "while `sheet` is not set and no other input uses the workbook. Any other sheet, such as "
        "a cover, is named in a note.",
    ),
    Kind(
        "unread_table",
        "note",
        Concern.ROUTINE,
        board="Some tables of a database were not read.",
        remedy="",
        about="A DuckDB file holds tables that no input names. The run leaves them out.",
    ),
    Kind(
        "code_page",
        "warning",
        Concern.MISREAD,
        board="The character set of an input had to be assumed, so names with accents may have "
        "been misread.",
        remedy="If accented names look wrong, set {role}.encoding.",
        about="A text file is not Unicode, `encoding` is not set, and its bytes look like Western "
        "European text. The run reads it as Windows code page 1252.",
    ),
    Kind(
        "title_lines",
        "warning",
        Concern.INCOMPLETE,
        board="Some lines above an input's table were not read, although they look like rows of "
        "it.",
        remedy="Check {role}.header_row, and move any row of the table below the header.",
        about="There is text above the table's rows, besides the header, and the run leaves it "
        "out. That is a note for an ordinary title. A line that looks like a row, with more than "
        "half of the columns filled and at least two numbers, gives a warning if `header_row` is "
        "set, and stops the run if it is not.",
    ),
    Kind(
        "title_currency",
        "warning",
        Concern.MISREAD,
        board="The title of an input names another currency than the one in which its amounts "
        "were read.",
        remedy="If the amounts are in that currency, convert them first, or in {role}.derived.",
        about="The text above the header of a file with balances or exposures at default names a "
        "currency other than the one expected. The run takes the amounts to be in the expected "
        "currency.",
    ),
    Kind(
        "other_month",
        "warning",
        Concern.INCOMPLETE,
        board="An input seems to be dated in another month, so the figures may rest on the wrong "
        "file.",
        remedy="Check that {role}.path names this month's file.",
        about="The title of the month's file has a date before the run's month and none within "
        "it, or an unmapped column that is named like a reporting date holds another month in its "
        "first rows. The run uses the file as this month's.",
    ),
    Kind(
        "repeated_header",
        "note",
        Concern.ROUTINE,
        board="An input repeats its header among its rows, and the repeats were left out.",
        remedy="",
        about="The header appears again among the rows, as it does when exports are joined end to "
        "end. The run leaves the repeats out.",
        unit="line",
    ),
    Kind(
        "closing_text",
        "note",
        Concern.ROUTINE,
        board="The text below an input's table was not read.",
        remedy="",
        about="The file ends with lines of text that follow a blank line or a totals row, or that "
        "include a database client's count of rows. The run leaves them out.",
    ),
    Kind(
        "no_final_line_break",
        "warning",
        Concern.INCOMPLETE,
        board="An input may have been cut off, so its last rows may be missing.",
        remedy="Check the last row against the system that wrote the file. If it is whole, end "
        "the file with a line break.",
        about="The last row of a text file has all its fields but no line break after it. The run "
        "reads the row as it stands. A last row with too few fields and no line break stops the "
        "run.",
    ),
    Kind(
        "totals_row",
        "warning",
        Concern.MISREAD,
        board="The totals at the foot of an input could not be checked, so the wrong amounts may "
        "have been read.",
        remedy="Check that the right column is mapped in {role}.columns.",
        about="The table ends with a totals row, which the run leaves out and compares with the "
        "sum of each amount that it reads. It is a note if they agree or there is nothing to "
        "compare, and a warning if the row has figures only in other columns. A total that "
        "disagrees stops the run.",
    ),
    Kind(
        "trailer",
        "warning",
        Concern.INCOMPLETE,
        board="A control figure at the end of an input does not agree with its rows, so rows may "
        "be missing.",
        remedy="Check that the file is complete, and export it again if it is not.",
        about="The file ends with a trailer record, which the filter leaves out. It is a warning "
        "if a figure in the trailer is neither a count of the rows nor the sum of one of their "
        "amounts, in units or in cents, and a note otherwise. The run uses the rows that are "
        "there.",
    ),
    Kind(
        "unused_columns",
        "note",
        Concern.ROUTINE,
        board="Some columns of an input file were not used.",
        remedy="",
        about="Every column is either used or named here, so that none is overlooked.",
    ),
    Kind(
        "unused_rows",
        "note",
        Concern.ROUTINE,
        board="Some rows of an economic scenario were not used.",
        remedy="",
        about="A scenario file with its periods across the columns has rows whose labels name no "
        "scenario variable. The run leaves them out.",
    ),
    Kind(
        "unmapped_columns",
        "warning",
        Concern.MISREAD,
        board="An input has columns that look relevant to the figures but were not used.",
        remedy="Check what each column holds before you map it.",
        about="An unused column's header is spelt nearly like a field that has no column, or like "
        "one of that field's usual names. The run never applies such a guess, so it goes without "
        "the column.",
    ),
    Kind(
        "unlike_field",
        "warning",
        Concern.MISREAD,
        board="A column is named as if it gave the {field}, but seems to hold something else and "
        "was not used.",
        remedy="If it does hold that field, map it in {role}.columns.",
        about="A column has the name of a field whose values have a known form, but fewer than "
        "half of its first values have that form. The run goes without the column, unless a "
        "setting maps it or says how to read it.",
    ),
    Kind(
        "lookup_hidden",
        "warning",
        Concern.MISREAD,
        board="The {field} was taken from an input in which it seems to be empty, although a "
        "second input also gives it.",
        remedy="To use the lookup's column, give it another name in the lookup's `columns`, and "
        "map that name in {role}.columns.",
        about="A table and one of its lookups both have a column for a field, and the table's is "
        "empty in its first rows. The run uses the table's own column.",
    ),
    Kind(
        "lookup_unmatched",
        "warning",
        Concern.MISREAD,
        board="Some rows of an input have no match in a second input that completes them, so they "
        "lack its details.",
        remedy="Add the missing keys to the lookup, or check the key that `on` names in "
        "{role}.lookups.",
        about="A row's key is not in a lookup. The run keeps the row, and takes each of the "
        "lookup's columns to be empty for it.",
        unit="row",
    ),
    Kind(
        "filter_near_miss",
        "warning",
        Concern.INCOMPLETE,
        board="Some rows were left out because a code was blank or written in another case, and "
        "they may belong in the figures.",
        remedy="To keep them, list those values in {role}.filter.",
        about="A `filter` that lists values leaves out a row whose cell is blank, or differs from "
        "a listed value only in upper or lower case. The run goes without those rows.",
        unit="row",
    ),
    Kind(
        "amounts_scaled",
        "warning",
        Concern.MISREAD,
        board="The amounts given for the {field} seem to be in thousands or millions, but were "
        "read as single units.",
        remedy='If it is in thousands, set {role}.derived.{subject} = "{subject} * 1000", and '
        "likewise for millions.",
        about="The header of an amount speaks of thousands or millions, as `Balance (k€)` does. "
        "For a balance or an exposure at default, so may the file's title. The run reads the "
        "amounts in units.",
    ),
    Kind(
        "header_in_percent",
        "warning",
        Concern.MISREAD,
        board="The {field} seems to be given in percent or basis points, but was read as a "
        "fraction and may be far too high.",
        remedy="List {subject} in {role}.percent, or scale it in {role}.derived.",
        about="The header of a rate speaks of percent or basis points, but the field is not "
        "listed in `percent`, and its cells have neither a % sign nor a percentage format. The "
        "run reads the values as fractions, so 0.5 is 50%.",
    ),
    Kind(
        "error_cells",
        "warning",
        Concern.MISREAD,
        board="Some cells of an input hold a spreadsheet's error in place of a value, and were "
        "read as empty.",
        remedy="Mend those cells in the spreadsheet, recalculate it and save it again.",
        about="A sheet that is read has cells with an error or with a formula that has no stored "
        "result, or a used column of any other file holds the text `#N/A`. The run reads those "
        "cells as empty.",
        unit="row",
    ),
    Kind(
        "utc_times",
        "warning",
        Concern.MISREAD,
        board="Some dates in an input were given in another time zone, and may have been read as "
        "a day too early.",
        remedy="If they stand for midnight in your own time zone, set {role}.timezone.",
        about="A date has a time of 12:00 or later in UTC, and `timezone` is not set. Such a time "
        "is often midnight of the next day further east. The run takes the day in UTC.",
        unit="row",
    ),
    Kind(
        "day_numbers",
        "warning",
        Concern.MISREAD,
        board="Some dates in an input were given as counts of days, and may have been read as "
        "decades too early.",
        remedy="If they count from another epoch, such as SAS's, set {role}.date_format = \"days "
        'since 1960-01-01".',
        about="A column of dates holds five-digit numbers, which the run reads as a spreadsheet's "
        "serial numbers. It is a warning if all are below 40,000, which is a day in July 2009, "
        "since they could well count from 1960 instead. Otherwise it is a note.",
        unit="row",
    ),
    Kind(
        "partial_id",
        "warning",
        Concern.MISREAD,
        board="Some identifiers were put together with a part missing, so unrelated records may "
        "be treated as one.",
        remedy="If those rows should have no id, join its parts with || and not concat in "
        "{role}.derived.{subject}.",
        about="An id in `derived` joins several parts, and a row gets an id although one of the "
        "joined columns is empty. `concat` skips an empty part, whereas `||` makes the whole id "
        "empty. The run uses the shortened id.",
        unit="row",
    ),
    Kind(
        "configured_default",
        "note",
        Concern.ASSUMED,
        board="Where an input gave no value for “{field}”, a value that the bank chose was "
        "assumed.",
        remedy="",
        about="A field is absent or empty in some rows, and the input's `defaults` gives a value "
        "for it. The run uses that value in those rows.",
        unit="row",
    ),
    Kind(
        "rates_upside_down",
        "warning",
        Concern.MISREAD,
        board="The exchange rates look inverted, so amounts in other currencies may be badly "
        "misstated.",
        remedy="Check {role}.inverted, and that no rate is quoted per 100.",
        about="The rates make one JPY, KRW, HUF, IDR, INR, ISK or CLP worth more than a tenth of "
        "one EUR, USD, GBP or CHF. The run uses the rates as they were read.",
    ),
    Kind(
        "unusual_scenario",
        "warning",
        Concern.MISREAD,
        board="A scenario takes values that are unusual enough to be a mistake.",
        remedy="Check the unit of the variable, and whether it is a level or a rate of growth.",
        about="A variable of a scenario is far from the series that it continues, or leaps from "
        "one date to the next or from its `base`. The run uses it as it is.",
    ),
)
