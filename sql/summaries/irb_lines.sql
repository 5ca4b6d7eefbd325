-- Creates `irb_lines`, which holds every row of every sheet of the IRB templates, and two views of it
-- under COREP's column codes. CR6, C 08.01 and C 08.03 each choose their rows from these.
--
-- A sheet is one of lgdflow's asset classes or one of the EU's exposure classes, under one approach.
-- A cell is a group of loans that no row tells apart, as sums/irb_cells.sql defines it.
CREATE TABLE irb_lines AS
-- Each cell stands here once. Asset classes are ordered by their first segment in the configuration.
WITH cells AS (
    SELECT DISTINCT
        cell,
        asset_class,
        approach,
        exposure_class,
        firm_size,
        band,
        supported,
        on_property,
        on_home,
        income_producing,
        min("position") OVER (PARTITION BY asset_class, approach) AS class_position
    FROM irb_cells
),

-- Every cell is on the sheet of its asset class.
on_class_sheets AS (
    SELECT
        false AS eu,
        asset_class,
        NULL::VARCHAR AS sheet,
        approach,
        class_position AS place,
        cell
    FROM cells
),

-- Every cell is also in the grand total, which has no class and no approach.
in_grand_total AS (
    SELECT
        false AS eu,
        NULL::VARCHAR AS asset_class,
        NULL::VARCHAR AS sheet,
        NULL::VARCHAR AS approach,
        NULL::BIGINT AS place,
        cell
    FROM cells
),

-- Under the EU's rules, a cell is on the sheet of its exposure class and on the total sheet. A
-- corporate cell is also on the sheet for firms of its size, if there is one.
on_eu_sheets AS (
    SELECT
        true AS eu,
        NULL::VARCHAR AS asset_class,
        sheet,
        approach,
        "position" AS place,
        cell
    FROM cells, eu_sheets, settings
    WHERE eu_forms AND (
        sheet IN (exposure_class, 'total')
        OR exposure_class LIKE 'corporate%' AND sheet = 'corporate_' || firm_size
    )
),

sheet_cells AS (
    FROM on_class_sheets
    UNION ALL FROM in_grand_total
    UNION ALL FROM on_eu_sheets
),

-- A sheet exists if it has a cell. A bank with an IRB segment has a grand total even if it has none.
sheets AS (
    SELECT DISTINCT * EXCLUDE (cell)
    FROM sheet_cells
    UNION
    SELECT false, NULL, NULL, NULL, NULL
    FROM settings
    WHERE any_irb
),

-- These are the rows that a sheet can have: the bands of PD, the subtotal, and the rows of C 08.01.
form_rows AS (
    SELECT
        row_code,
        label,
        if(parent IS NULL, 'band', 'sub_band') AS level,
        "position" AS line
    FROM pd_bands
    UNION ALL
    FROM (VALUES
        (NULL, 'Subtotal', 'subtotal', 100),
        ('0015', 'of which with the SME supporting factor', 'part', 101),
        ('0017', 'of which on residential property, not income-producing', 'part', 102),
        ('0018', 'of which on residential property, income-producing', 'part', 103),
        ('0019', 'of which on commercial property, not income-producing', 'part', 104),
        ('0900', 'of which on commercial property, income-producing', 'part', 105),
        ('0020', 'On-balance-sheet items', 'side', 106),
        ('0030', 'Off-balance-sheet items', 'side', 107),
        ('0070', 'Assigned to obligor grades or pools', 'part', 108)
    )
),

-- A line is one row of one sheet. An EU sheet has every row. An asset class has the bands and the
-- subtotal, and the grand total has a single line.
lines AS MATERIALIZED (
    SELECT
        row_number() OVER (ORDER BY eu, if(eu, approach, ''), place, approach, line) AS "position",
        sheets.*,
        row_code,
        if(approach IS NULL, 'Total', label) AS label,
        if(approach IS NULL, 'total', level) AS level
    FROM sheets, form_rows
    WHERE form_rows.level = 'subtotal' OR approach IS NOT NULL AND (eu OR form_rows.level LIKE '%band')
),

-- A line holds the cells of its sheet that meet its row's condition. Rows 0020 and 0030 hold every
-- cell, but only one side of the balance sheet.
line_cells AS MATERIALIZED (
    SELECT
        lines."position",
        cell,
        if(level LIKE '%band', band, 0) AS pd_range,
        if(level = 'side', lines.row_code = '0030', NULL) AS only_off_balance
    FROM lines
    JOIN sheet_cells
        ON (sheet_cells.eu, sheet_cells.place, sheet_cells.approach)
        IS NOT DISTINCT FROM (lines.eu, lines.place, lines.approach)
    JOIN cells USING (cell)
    JOIN pd_bands ON pd_bands.row_code::INTEGER = band
    WHERE CASE
        WHEN level LIKE '%band' THEN lines.row_code IN (pd_bands.row_code, parent)
        WHEN lines.row_code = '0015' THEN supported
        WHEN lines.row_code IN ('0017', '0018', '0019', '0900') THEN
            on_property
            AND on_home = (lines.row_code < '0019')
            AND income_producing = (lines.row_code IN ('0018', '0900'))
        ELSE true
    END
),

-- An obligor counts once in a line, however many of the line's cells it has loans in. The exception
-- is a band of PD with sub-bands, whose count is the sum of theirs.
line_obligors AS (
    SELECT DISTINCT
        "position",
        pd_range,
        obligor_set,
        obligors
    FROM line_cells
    JOIN obligor_sets USING (cell)
),

obligor_counts AS (
    SELECT
        "position",
        sum(obligors) AS in_row
    FROM line_obligors
    GROUP BY ALL
),

-- A line's amounts are the sums over its cells, `c`. Its PD, LGD and maturity are weighted by EAD.
line_totals AS (
    SELECT
        lines."position",
        amount_if(exposure, NOT c.off_balance) AS on_balance,
        amount_if(exposure, c.off_balance) AS undrawn,
        amount_if(c.ead, c.off_balance) AS converted,
        amount(c.ead) AS ead,
        weighted(c.pd, c.ead) AS pd,
        weighted(c.lgd, c.ead) AS lgd,
        weighted(c.maturity, if(c.maturity IS NULL, NULL, c.ead)) AS maturity,
        amount(c.rwa) AS rwa,
        amount(c.basel_el) AS basel_el,
        amount(c.provision) AS provision,
        amount(c.sme_support) AS sme_support,
        -- These split the undrawn commitments by their conversion factor.
        amount_if(exposure, factor = 'own') AS at_own_ccf,
        amount_if(exposure, factor = 'none') AS at_no_ccf,
        amount_if(exposure, factor = 'cancellable') AS at_cancellable_ccf,
        amount_if(exposure, factor = 'commitment') AS at_commitment_ccf,
        -- These are the part that is in the asset class `financial`.
        amount_if(exposure, financial) AS financial_exposure,
        amount_if(c.ead, financial) AS financial_ead,
        amount_if(c.rwa, financial) AS financial_rwa,
        weighted(if(financial, c.lgd, NULL), if(financial, c.ead, NULL)) AS financial_lgd,
        -- These split the collateral by its type. It is capped at each loan's gross carrying amount.
        amount_if(collateral, collateral_type = 'financial') AS financial_collateral,
        amount_if(collateral, collateral_type = 'real_estate') AS real_estate,
        amount_if(collateral, collateral_type = 'other_physical') AS other_physical,
        amount_if(collateral, collateral_type = 'receivables') AS receivables
    FROM lines
    LEFT JOIN line_cells USING ("position")
    LEFT JOIN irb_cells AS c
        ON c.cell = line_cells.cell
        AND c.off_balance = coalesce(only_off_balance, c.off_balance)
    GROUP BY ALL
)

SELECT
    *,
    undrawn AS off_balance,
    ratio(converted, undrawn) AS ccf,
    ratio(rwa, ead) AS rwa_density,
    -- These three sheets only repeat exposures that have a sheet of their own.
    sheet NOT IN ('total', 'corporate_sme', 'corporate_large') AS own_sheet,
    if(level = 'side', NULL, coalesce(in_row, 0)) AS obligors
FROM lines
JOIN line_totals USING ("position")
LEFT JOIN obligor_counts USING ("position");

-- C 08.01 has every line but the bands of PD.
CREATE VIEW coded_08_01 AS
SELECT
    "position",
    eu,
    asset_class,
    sheet,
    own_sheet,
    approach,
    level,
    row_code,
    label,
    pd AS c0010,
    on_balance + off_balance AS c0020,
    financial_exposure AS c0030,
    c0020 AS c0090,  -- No exposure is substituted, so this repeats the original exposure.
    off_balance AS c0100,
    if(eu_forms, at_own_ccf, NULL) AS c0101,
    if(eu_forms, at_no_ccf, NULL) AS c0102,
    if(eu_forms, at_cancellable_ccf, NULL) AS c0103,
    if(eu_forms, at_commitment_ccf, NULL) AS c0105,
    ead AS c0110,
    converted AS c0120,
    financial_ead AS c0140,
    financial_collateral AS c0180,
    real_estate AS c0190,
    other_physical AS c0200,
    receivables AS c0210,
    lgd AS c0230,
    financial_lgd AS c0240,
    round(maturity * 365) AS c0250,  -- This form gives the maturity in days.
    rwa + sme_support AS c0255,
    -sme_support AS c0256,
    rwa AS c0260,
    financial_rwa AS c0270,
    basel_el AS c0280,
    -provision AS c0290,
    obligors AS c0300
FROM irb_lines, settings
WHERE level NOT LIKE '%band';

-- C 08.03 has the bands of PD and the totals.
CREATE VIEW coded_08_03 AS
SELECT
    "position",
    eu,
    asset_class,
    sheet,
    own_sheet,
    approach,
    level,
    row_code,
    label,
    on_balance AS c0010,
    off_balance AS c0020,
    ccf AS c0030,
    ead AS c0040,
    pd AS c0050,
    obligors AS c0060,
    lgd AS c0070,
    maturity AS c0080,
    rwa AS c0090,
    basel_el AS c0100,
    -provision AS c0110
FROM irb_lines
WHERE level NOT IN ('part', 'side');
