-- Creates `finrep_lines`, which holds every row of FINREP F 12.01: the movement of allowances and
-- provisions over the accounting year so far.
--
-- `year_moves` holds the movement of each run in the year. `is_first` marks the year's first run, and
-- `is_last` marks this one. DRIVERS, in schemas/movement.py, says which column each driver belongs to.
CREATE TABLE finrep_lines AS
-- A loan's class is its instrument, sector, measurement and status, and decides its rows. A run of
-- format 1 stored no classes, so its loans take the usual class of their segment.
WITH classed_moves AS (
    SELECT
        *,
        coalesce(class_from, class_to, usual_class, 'loan firm collective performing') AS old_class,
        coalesce(class_to, old_class) AS new_class,
        (stage_from <> stage_to) IS true AS changes_stage,
        old_class <> new_class AND NOT changes_stage AS changes_class_only
    FROM year_moves
    LEFT JOIN (SELECT segment, usual_class FROM segments) USING (segment)
),

-- Drivers are measured on a loan's whole provision, but the form shows commitments apart. The
-- commitment's part changes by origination or derecognition when the loan comes or goes, by another
-- adjustment when its row is rejected or reinstated, and otherwise by credit risk.
split_moves AS (
    SELECT
        *,
        closing_commitment - opening_commitment - commitment_exchange AS commitment_change,
        if(status = 'new', commitment_change, 0) AS commitment_originated,
        if(status IN ('repaid', 'sold', 'write_off'), commitment_change, 0) AS commitment_derecognised,
        if(status IN ('rejected', 'reinstated'), commitment_change, 0) AS commitment_rejected,
        commitment_change - commitment_originated - commitment_derecognised - commitment_rejected AS commitment_risk
    FROM classed_moves
),

-- The allowance on drawn amounts moves by each driver, less the commitment's part. What a loss does
-- not take from the allowance is written off directly.
allowance_flows AS (
    SELECT
        false AS commitment,
        is_first,
        is_last,
        stage_from,
        stage_to,
        old_class,
        new_class,
        changes_stage,
        changes_class_only,
        opening - opening_commitment AS opening,
        closing - closing_commitment AS closing,
        {{origination_drivers}} - commitment_originated AS originated,
        {{derecognition_drivers}} - commitment_derecognised AS derecognised,
        {{risk_drivers}} - commitment_risk AS credit_risk,
        {{modification_drivers}} AS modified,
        {{method_drivers}} AS methodology,
        {{other_drivers}} - commitment_rejected - commitment_exchange AS other,
        -({{write_off_drivers}}) AS allowance_used,
        loss - allowance_used AS written_off_directly,
        recovered,
        sale_gain
    FROM split_moves
),

-- The provision for commitments moves by its own part. Exchange differences are other adjustments,
-- as they are for the allowance.
commitment_flows AS (
    SELECT
        true AS commitment,
        is_first,
        is_last,
        stage_from,
        stage_to,
        old_class,
        new_class,
        changes_stage,
        changes_class_only,
        opening_commitment AS opening,
        closing_commitment AS closing,
        commitment_originated AS originated,
        commitment_derecognised AS derecognised,
        commitment_risk AS credit_risk,
        commitment_rejected + commitment_exchange AS other
    FROM split_moves
),

flows AS (
    FROM allowance_flows
    UNION ALL BY NAME
    FROM commitment_flows
),

-- The year's opening balance stands in the loan's old stage and class. The form has no column for
-- transfers, so a loan that changes stage takes its opening amount out as a change in credit risk.
-- A move between classes of one stage is another adjustment.
--
-- Each later run's opening is added to the other adjustments here, and each earlier run's close is
-- taken off them in the next step. The two cancel, unless a stale run does not open at the close
-- before it.
in_old_rows AS (
    SELECT
        commitment,
        stage_from AS stage,
        old_class AS class,
        if(is_first, flows.opening, 0) AS opening,
        if(changes_stage, -flows.opening, 0) AS credit_risk,
        if(is_first, 0, flows.opening) - if(changes_class_only, flows.opening, 0) AS other
    FROM flows
),

-- Every flow falls in the loan's new stage and class, or in its last if it has closed. An opening
-- amount that left the old row arrives here in the same column. A new POCI loan's allowance is a
-- change in credit risk, and not an origination (EBA Q&A 2021_6043).
in_new_rows AS (
    SELECT
        commitment,
        coalesce(stage_to, stage_from) AS stage,
        new_class AS class,
        derecognised,
        modified,
        methodology,
        allowance_used,
        written_off_directly,
        flows.other - if(is_last, 0, closing) + if(changes_class_only, opening, 0) AS other,
        recovered,
        sale_gain,
        if(stage = 'POCI', 0, flows.originated) AS originated,
        flows.credit_risk + if(changes_stage, opening, 0) + if(stage = 'POCI', flows.originated, 0) AS credit_risk
    FROM flows
),

-- The closing balances come from this run's loans, and not from the flows.
closing_balances AS (
    SELECT
        unnest([false, true]) AS commitment,
        stage_group AS stage,
        finrep_class AS class,
        unnest([allowance, commitment_provision]) AS closing
    FROM cube
),

-- Every amount is summed by stage and class, with commitments apart.
by_class AS (
    SELECT
        commitment,
        stage,
        class,
        sum(COLUMNS(* EXCLUDE (commitment, stage, class)))
    FROM (
        FROM in_old_rows
        UNION ALL BY NAME FROM in_new_rows
        UNION ALL BY NAME FROM closing_balances
    )
    GROUP BY commitment, stage, class
),

-- A row of the form sums the classes that have all of its tags, in its stage if it names one. An
-- allowance is shown as negative, and a provision for a commitment as positive.
row_totals AS (
    SELECT
        "position",
        row_code,
        label,
        len(tags) AS depth,
        form_row.stage IS NOT NULL AND depth = 0 AS adds_up,
        if(form_row.commitment, 1, -1) AS sign,
        sign * amount(opening) AS c0010,
        if(form_row.stage = 'POCI', NULL, sign * amount(originated)) AS c0020,
        sign * amount(derecognised) AS c0030,
        sign * amount(credit_risk) AS c0040,
        sign * amount(modified) AS c0050,
        sign * amount(methodology) AS c0070,
        amount(allowance_used) AS c0080,
        sign * amount(other) AS c0090,
        sign * amount(closing) AS c0100,
        amount(recovered) AS c0110,
        -amount(written_off_directly) AS c0120,
        amount(sale_gain) AS c0125
    FROM finrep_rows AS form_row
    LEFT JOIN by_class
        ON by_class.stage = coalesce(form_row.stage, by_class.stage)
        AND by_class.commitment = form_row.commitment
        AND list_has_all(string_split(class, ' '), tags)
    GROUP BY "position", row_code, label, tags, form_row.stage, form_row.commitment
)

SELECT
    "position",
    row_code,
    label,
    depth,
    adds_up,
    c0100,
    -- A first month has only closing balances, so every column but c0100 is then empty.
    if(any_moves, COLUMNS('^c00.0$|^c01[12].$'), NULL) AS '\0',
    period_start,
    missing_runs
FROM row_totals, year, (SELECT count(*) > 0 AS any_moves FROM moves);
