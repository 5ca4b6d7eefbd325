-- Every row of every sheet of the IRB templates, for each template to choose from. A sheet is one of
-- our asset classes, or one of the EU's classes. An obligor counts once in a row, except that a range
-- of PDs is the sum of its parts.
CREATE TABLE irb_lines AS
WITH cells AS (
    SELECT DISTINCT cell, asset_class, approach, exposure_class, firm_size, band, supported, on_property, on_home,
           income_producing, min("position") OVER (PARTITION BY asset_class, approach) AS class_position
    FROM irb_cells
), sheet_cells AS (
    SELECT false AS eu, asset_class, NULL::VARCHAR AS sheet, approach, class_position AS place, cell FROM cells
    UNION ALL SELECT false, NULL, NULL, NULL, NULL, cell FROM cells
    UNION ALL
    SELECT true, NULL, sheet, approach, "position", cell FROM cells, eu_sheets, settings
    WHERE eu_forms AND (sheet IN (exposure_class, 'total')
        OR exposure_class LIKE 'corporate%' AND sheet = 'corporate_' || firm_size)
), sheets AS (
    SELECT DISTINCT * EXCLUDE (cell) FROM sheet_cells
    UNION SELECT false, NULL, NULL, NULL, NULL FROM settings WHERE any_irb
), form_rows AS (
    SELECT row_code, label, if(parent IS NULL, 'band', 'sub_band') AS level, "position" AS line FROM pd_bands
    UNION ALL FROM (VALUES
        (NULL, 'Subtotal', 'subtotal', 100),
        ('0015', 'of which with the SME supporting factor', 'part', 101),
        ('0017', 'of which on residential property, not income-producing', 'part', 102),
        ('0018', 'of which on residential property, income-producing', 'part', 103),
        ('0019', 'of which on commercial property, not income-producing', 'part', 104),
        ('0900', 'of which on commercial property, income-producing', 'part', 105),
        ('0020', 'On-balance-sheet items', 'side', 106),
        ('0030', 'Off-balance-sheet items', 'side', 107),
        ('0070', 'Assigned to obligor grades or pools', 'part', 108))
), lines AS MATERIALIZED (
    SELECT row_number() OVER (ORDER BY eu, if(eu, approach, ''), place, approach, line) AS "position",
           sheets.*, row_code, if(approach IS NULL, 'Total', label) AS label, if(approach IS NULL, 'total', level) AS level
    FROM sheets, form_rows
    WHERE form_rows.level = 'subtotal' OR approach IS NOT NULL AND (eu OR form_rows.level LIKE '%band')
), members AS MATERIALIZED (
    SELECT lines."position", cell, if(level LIKE '%band', band, 0) AS range,
           if(level = 'side', lines.row_code = '0030', NULL) AS only_off_balance
    FROM lines JOIN sheet_cells AS s ON (s.eu, s.place, s.approach) IS NOT DISTINCT FROM (lines.eu, lines.place, lines.approach)
    JOIN cells USING (cell) JOIN pd_bands ON pd_bands.row_code::INTEGER = band
    WHERE CASE WHEN level LIKE '%band' THEN lines.row_code IN (pd_bands.row_code, parent)
               WHEN lines.row_code = '0015' THEN supported
               WHEN lines.row_code IN ('0017', '0018', '0019', '0900') THEN on_property
                   AND on_home = (lines.row_code < '0019') AND income_producing = (lines.row_code IN ('0018', '0900'))
               ELSE true END
), counted AS (
    SELECT "position", sum(obligors) AS in_row
    FROM (SELECT DISTINCT "position", range, obligor_set, obligors FROM members JOIN obligor_sets USING (cell))
    GROUP BY ALL
), sums AS (
    SELECT lines."position", amount_if(exposure, NOT c.off_balance) AS on_balance,
           amount_if(exposure, c.off_balance) AS undrawn, amount_if(c.ead, c.off_balance) AS converted,
           amount(c.ead) AS ead, weighted(c.pd, c.ead) AS pd, weighted(c.lgd, c.ead) AS lgd,
           weighted(c.maturity, if(c.maturity IS NULL, NULL, c.ead)) AS maturity, amount(c.rwa) AS rwa,
           amount(c.basel_el) AS basel_el, amount(c.provision) AS provision, amount(c.sme_support) AS sme_support,
           amount_if(exposure, factor = 'own') AS at_own_ccf, amount_if(exposure, factor = 'none') AS at_no_ccf,
           amount_if(exposure, factor = 'cancellable') AS at_cancellable_ccf,
           amount_if(exposure, factor = 'commitment') AS at_commitment_ccf,
           amount_if(exposure, financial) AS financial_exposure, amount_if(c.ead, financial) AS financial_ead,
           amount_if(c.rwa, financial) AS financial_rwa,
           weighted(if(financial, c.lgd, NULL), if(financial, c.ead, NULL)) AS financial_lgd,
           amount_if(collateral, collateral_type = 'financial') AS financial_collateral,
           amount_if(collateral, collateral_type = 'real_estate') AS real_estate,
           amount_if(collateral, collateral_type = 'other_physical') AS other_physical,
           amount_if(collateral, collateral_type = 'receivables') AS receivables
    FROM lines LEFT JOIN members USING ("position")
    LEFT JOIN irb_cells AS c ON c.cell = members.cell AND c.off_balance = coalesce(only_off_balance, c.off_balance)
    GROUP BY ALL
)
SELECT *, undrawn AS off_balance, ratio(converted, undrawn) AS ccf, ratio(rwa, ead) AS rwa_density,
       sheet NOT IN ('total', 'corporate_sme', 'corporate_large') AS own_sheet,
       if(level = 'side', NULL, coalesce(in_row, 0)) AS obligors
FROM lines JOIN sums USING ("position") LEFT JOIN counted USING ("position");

-- The same under the codes of C 08.01 and C 08.03. No exposure is substituted, so 0090 repeats 0020.
-- Collateral is capped at each loan's balance.
CREATE VIEW coded_08_01 AS
SELECT "position", eu, asset_class, sheet, own_sheet, approach, level, row_code, label,
       pd AS c0010, on_balance + off_balance AS c0020, financial_exposure AS c0030, c0020 AS c0090,
       off_balance AS c0100, if(eu_forms, at_own_ccf, NULL) AS c0101, if(eu_forms, at_no_ccf, NULL) AS c0102,
       if(eu_forms, at_cancellable_ccf, NULL) AS c0103, if(eu_forms, at_commitment_ccf, NULL) AS c0105,
       ead AS c0110, converted AS c0120, financial_ead AS c0140, financial_collateral AS c0180,
       real_estate AS c0190, other_physical AS c0200, receivables AS c0210, lgd AS c0230,
       financial_lgd AS c0240, round(maturity * 365) AS c0250, rwa + sme_support AS c0255,
       -sme_support AS c0256, rwa AS c0260, financial_rwa AS c0270, basel_el AS c0280,
       -provision AS c0290, obligors AS c0300
FROM irb_lines, settings WHERE level NOT LIKE '%band';

CREATE VIEW coded_08_03 AS
SELECT "position", eu, asset_class, sheet, own_sheet, approach, level, row_code, label, on_balance AS c0010,
       off_balance AS c0020, ccf AS c0030, ead AS c0040, pd AS c0050, obligors AS c0060,
       lgd AS c0070, maturity AS c0080, rwa AS c0090, basel_el AS c0100, -provision AS c0110
FROM irb_lines WHERE level NOT IN ('part', 'side');
