-- Creates the macros that read numbers, dates and flags as people write them.
--
-- DuckDB's own casts are too lenient to use unguarded. They accept '0x10' and 'nan', and they read
-- '01-02-03' as a date in the year 1. Below, `t` is a cell's text and `d` is the digits of a number.

-- This keeps a list of codes as plain comparisons. As a join, the list would be tested on every row.
SET disabled_optimizers = 'in_clause';

-- Returns the text without the spaces around it, or NULL if it is all spaces. That includes the no-
-- break and zero-width spaces that spreadsheets leave behind.
CREATE OR REPLACE MACRO tidy(t) AS
    CASE WHEN t IS NULL OR (ascii(t) BETWEEN 33 AND 126 AND ascii(right(t, 1)) BETWEEN 33 AND 126) THEN t
         ELSE nullif(regexp_replace(t, '^[\s\pZ\x{200B}\x{FEFF}]+|[\s\pZ\x{200B}\x{FEFF}]+$', '', 'g'), '')
    END;

-- Returns whether the text holds only digits, points and commas.
CREATE OR REPLACE MACRO is_bare(t) AS regexp_full_match(t, '[0-9.,]+');

-- Returns what stands before and after a number's digits, without spaces.
CREATE OR REPLACE MACRO around(t) AS
    regexp_replace(regexp_replace(t, '[0-9.,](.*[0-9.,])?', ''), '[\s\pZ]', '', 'g');

-- Returns a number's digits with their separators: '1 234,50' for '(€1 234,50)'. A currency with only a
-- dash, such as '€ -', is zero.
CREATE OR REPLACE MACRO digits(t) AS
    CASE WHEN is_bare(t) THEN t
         WHEN regexp_full_match(t, '[\pL\p{Sc}]{1,3}[\s\pZ]*[-–]|[-–][\s\pZ]*[\pL\p{Sc}]{1,3}') THEN '0'
         ELSE regexp_replace(regexp_extract(t, '[0-9.,](.*[0-9.,])?'), '[\pZ''’]', ' ', 'g') END;

-- Returns a number's signs and brackets: '()' for '(€1 234,50)'.
CREATE OR REPLACE MACRO signs(t) AS
    CASE WHEN is_bare(t) THEN ''
         ELSE translate(regexp_replace(around(t), '[^-+−–()]', '', 'g'), '−–', '--') END;

-- Returns a number's currency or other marker: '€' for '(€1 234,50)'.
CREATE OR REPLACE MACRO marker(t) AS
    CASE WHEN is_bare(t) THEN '' ELSE regexp_replace(around(t), '[-+−–()]', '', 'g') END;

-- Returns whether the digits are well formed with a decimal point, as '1,234.50' is.
CREATE OR REPLACE MACRO fits_point(d) AS regexp_full_match(d,
    '(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[1-9]\d{0,2}((,\d{3})+|( \d{3})+|(,\d\d)+,\d{3})(\.\d*)?');

-- Returns whether the digits are well formed with a decimal comma, as '1.234,50' is.
CREATE OR REPLACE MACRO fits_comma(d) AS regexp_full_match(d,
    '(\d+,?\d*|,\d+)([eE][-+]?\d+)?|[1-9]\d{0,2}((\.\d{3})+|( \d{3})+)(,\d*)?');

-- Returns whether the digits could have either decimal mark, as '1.500' could.
CREATE OR REPLACE MACRO fits_both(d) AS regexp_full_match(d, '[1-9]\d{0,2}[.,]\d{3}');

-- Returns the number that the digits make with a decimal point, or NULL if they do not fit.
CREATE OR REPLACE MACRO with_point(d) AS
    CASE WHEN fits_point(d) THEN TRY_CAST(translate(d, ', ', '') AS DOUBLE) END;

-- Returns the number that the digits make with a decimal comma, or NULL if they do not fit.
CREATE OR REPLACE MACRO with_comma(d) AS
    CASE WHEN fits_comma(d) THEN TRY_CAST(translate(d, ',. ', '.') AS DOUBLE) END;

-- Returns -1 for a number with a minus or in brackets, 1 for one with a plus or no sign, and otherwise
-- NULL.
CREATE OR REPLACE MACRO sign_of(t) AS
    CASE signs(t) WHEN '' THEN 1 WHEN '+' THEN 1 WHEN '-' THEN -1 WHEN '()' THEN -1 END;

-- Returns a percentage as a fraction. It is rounded, so that 4.1% is the same double as 0.041.
CREATE OR REPLACE MACRO from_percent(x) AS round(x / 100, 15);

-- Returns a date's text without any time of day that follows it.
CREATE OR REPLACE MACRO undated(t) AS regexp_replace(t,
    '[T ]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AaPp][Mm]|Z|UTC|[-+]\d\d(:?\d\d)?)?$', '');

-- Returns whether a date has its day and month, in either order, before a four-digit year:
-- '01/02/2026'.
CREATE OR REPLACE MACRO is_slashed(t) AS regexp_full_match(undated(t), '\d\d?[-/.] ?\d\d?[-/.] ?\d{4}');

-- Returns whether the text begins like such a date, even if its year has only two digits.
CREATE OR REPLACE MACRO has_slashes(t) AS regexp_matches(t, '^\d\d?[-/.] ?\d\d?[-/.] ?\d\d');

-- Returns whether the text is an ISO timestamp with a time zone.
CREATE OR REPLACE MACRO is_zoned(t) AS
    regexp_full_match(t, '\d{4}-\d\d-\d\d[T ][\d:.]+ ?(Z|UTC|[-+]\d\d(:?\d\d)?)');

-- Returns whether a timestamp is in UTC and at noon or later, when the local date may be the next day.
CREATE OR REPLACE MACRO late_in_utc(t) AS
    CASE WHEN strlen(t) > 16 THEN regexp_matches(t, '[T ](1[2-9]|2\d):[\d:.]+ ?(Z|UTC|\+00(:?00)?)$') END;

-- Returns whether the text looks like a spreadsheet's serial number of a day. 2958465 is 31 December
-- 9999.
CREATE OR REPLACE MACRO is_day_number(t) AS regexp_full_match(t, '\d{5}(\.\d+)?|2958465');

-- Returns whether the text names a month and no day, as '2026-11' and 'Nov 2026' do.
CREATE OR REPLACE MACRO names_month(t) AS
    regexp_full_match(t, '\d{4}\D{0,2}\d\d?|\d\d?\D\d{4}|\pL{3,}\W*\d{4}|\d{4}\W*\pL{3,}')
    AND NOT is_day_number(t) AND NOT contains(lower(t), 'q');

-- Returns a date's text with single dashes between its parts, and without its time of day.
CREATE OR REPLACE MACRO dashed(t) AS regexp_replace(undated(t), '[-/.,\s]+', '-', 'g');

-- Returns the date that the text gives when it is read as day, month and year, or NULL.
CREATE OR REPLACE MACRO day_first(t) AS try_strptime(dashed(t), '%d-%m-%Y')::DATE;

-- Returns the date that the text gives when it is read as month, day and year, or NULL.
CREATE OR REPLACE MACRO month_first(t) AS try_strptime(dashed(t), '%m-%d-%Y')::DATE;

-- Returns the last day of quarter q of year y.
CREATE OR REPLACE MACRO quarter_end(y, q) AS last_day(make_date(y::INTEGER, 3 * q::INTEGER, 1));

-- Returns the date for every form that has only one reading, and otherwise NULL. A month or a quarter
-- stands for its last day.
CREATE OR REPLACE MACRO plain_date(t) AS CASE
    WHEN regexp_full_match(t, '\d{4}-\d\d-\d\d') THEN TRY_CAST(t AS DATE)
    WHEN regexp_full_match(dashed(t), '\d{4}-\d\d?-\d\d?') THEN try_strptime(dashed(t), '%Y-%m-%d')::DATE
    WHEN regexp_full_match(t, '\d{8}') THEN try_strptime(t, '%Y%m%d')::DATE
    WHEN regexp_full_match(t, '\d{6}') THEN last_day(try_strptime(t, '%Y%m'))
    WHEN is_day_number(t) THEN DATE '1899-12-30' + split_part(t, '.', 1)::INTEGER
    WHEN regexp_full_match(t, '\d{4}([-/]|-?[Mm])\d\d?|\d{4}\.\d\d')
        THEN last_day(try_strptime(regexp_replace(t, '\D+', '-'), '%Y-%m'))
    WHEN regexp_full_match(t, '\d\d?[-/.]\d{4}') THEN last_day(try_strptime(dashed(t), '%m-%Y'))
    WHEN regexp_full_match(t, '\d{4}[-/: ]?[Qq][1-4]') THEN quarter_end(t[:4], t[-1:])
    WHEN regexp_full_match(t, '[Qq][1-4][-/ ]?\d{4}') THEN quarter_end(t[-4:], t[2])
    WHEN regexp_full_match(dashed(t), '\d\d?-?\pL+-?\d{4}|\pL+-\d\d?-\d{4}') THEN try_strptime(
        dashed(t), ['%d-%b-%Y', '%d-%B-%Y', '%d%b%Y', '%b-%d-%Y', '%B-%d-%Y'])::DATE
    WHEN regexp_full_match(dashed(t), '\pL+-\d{4}|\d{4}-\pL+')
        THEN last_day(try_strptime(dashed(t), ['%b-%Y', '%B-%Y', '%Y-%b', '%Y-%B']))
END;

-- Returns the date in any known form. Where the text has two readings, the day comes first.
CREATE OR REPLACE MACRO any_date(t) AS coalesce(plain_date(t), day_first(t), month_first(t));

-- Returns 31 December of a four-digit year, and NULL for any other text.
CREATE OR REPLACE MACRO year_end(t) AS
    CASE WHEN regexp_full_match(t, '\d{4}') THEN make_date(t::INTEGER, 12, 31) END;

-- Returns a date in ISO form, and any other text unchanged. It prepares the text that an expression
-- works out for SQL's own cast, which would miss '2026 Q1'.
CREATE OR REPLACE MACRO dated_text(t) AS coalesce(coalesce(plain_date(t), year_end(t))::VARCHAR, t);

-- Returns the text unchanged, unless it could have either decimal mark. It then spoils the text, so
-- that SQL's own cast fails and does not take '1.500' for one and a half.
CREATE OR REPLACE MACRO sure_number(t) AS
    CASE WHEN fits_both(ltrim(trim(t), '+-')) THEN 'ambiguous ' || t ELSE t END;

-- Returns true or false for a yes or a no in English, German or French, and otherwise NULL.
CREATE OR REPLACE MACRO to_flag(t) AS CASE
    WHEN lower(t) IN ('0', 'n', 'no', 'f', 'false', '0.0', 'nein', 'falsch', 'non', 'faux') THEN false
    WHEN lower(t) IN ('1', 'y', 'yes', 't', 'true', '1.0', 'j', 'ja', 'wahr', 'oui', 'vrai') THEN true
END;
