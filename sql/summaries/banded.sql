-- Every row of the PD-range templates, for CR6, C 08.03 and C 08.01 to choose from.
CREATE TABLE banded AS
WITH classes AS (
    SELECT DISTINCT asset_class, approach, class_position FROM cube WHERE irb
), lines AS (
    SELECT classes.*, row_code, label, if(parent IS NULL, 'band', 'sub_band') AS level
    FROM classes, pd_bands
    UNION ALL SELECT classes.*, NULL, 'Subtotal', 'subtotal' FROM classes
    UNION ALL SELECT NULL, NULL, NULL, NULL, 'Total', 'total' FROM settings WHERE any_irb
), cells AS (
    SELECT cube.*, row_code AS band, parent, asset_class = 'financial' AS financial
    FROM cube JOIN pd_bands ON row_code::INTEGER = capital_band WHERE irb
), sums AS (
    SELECT lines.*, amount(carried) AS on_balance, amount(undrawn) AS off_balance,
           ratio(sum(cells.ead - carried), sum(undrawn)) AS ccf, amount(cells.ead) AS ead,
           weighted(regulatory_pd, cells.ead) AS pd, weighted(regulatory_lgd, cells.ead) AS lgd,
           weighted(cells.maturity, if(cells.maturity IS NULL, NULL, cells.ead)) AS maturity,
           amount(cells.rwa) AS rwa, ratio(sum(cells.rwa), sum(cells.ead)) AS rwa_density,
           amount(basel_el) AS basel_el, amount(provision) AS provision,
           amount(sme_support) AS sme_support,
           amount_if(carried + undrawn, financial) AS financial_exposure,
           amount_if(cells.ead, financial) AS financial_ead,
           amount_if(cells.rwa, financial) AS financial_rwa,
           weighted(if(financial, regulatory_lgd, NULL), if(financial, cells.ead, NULL)) AS financial_lgd,
           amount_if(collateral, collateral_type = 'financial') AS financial_collateral,
           amount_if(collateral, collateral_type = 'real_estate') AS real_estate,
           amount_if(collateral, collateral_type = 'other_physical') AS other_physical,
           amount_if(collateral, collateral_type = 'receivables') AS receivables
    FROM lines LEFT JOIN cells
        ON cells.asset_class = coalesce(lines.asset_class, cells.asset_class)
        AND cells.approach = coalesce(lines.approach, cells.approach)
        AND coalesce(lines.row_code, band) IN (band, parent)
    GROUP BY ALL
)
SELECT row_number() OVER (ORDER BY sums.class_position, sums.row_code) AS "position", sums.*,
       coalesce(obligors, 0) AS obligors
FROM sums LEFT JOIN obligors
    ON sums.class_position IS NOT DISTINCT FROM obligors.class_position
    AND sums.row_code IS NOT DISTINCT FROM obligors.row_code
