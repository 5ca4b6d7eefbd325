-- Creates the empty tables in which trace_run.sql follows the loans of a year ago through the runs.
--
-- A loan's `origin` is the id that it had a year ago. It is '' for a loan that was made since. The
-- runs are numbered from 1, and the last is today's.

-- An id has a row here if it no longer means the loan that had it a year ago.
CREATE TABLE holders (
    loan_id VARCHAR,
    origin VARCHAR
);

-- An id has a row here for each run in which it passed to another loan.
CREATE TABLE handovers (
    run INTEGER,
    loan_id VARCHAR,
    origin VARCHAR,
    in_default BOOLEAN
);

-- A loan has a row here for each run in which it left the tape, under the id that it then had.
CREATE TABLE departures (
    run INTEGER,
    loan_id VARCHAR,
    origin VARCHAR,
    in_default BOOLEAN
);

-- A loan has a row here for each run in which it had a loss or a recovery, or entered default.
CREATE TABLE moves (
    run INTEGER,
    origin VARCHAR,
    stage_from VARCHAR,
    loss DECIMAL(18, 2),
    recovered DECIMAL(18, 2)
);

-- A loan has a row here for each run that had it in default. A rejected row has no amounts.
-- `spreads_to` is the loan's obligor, if the default is of a kind that reaches its other loans.
CREATE TABLE in_default (
    run INTEGER,
    origin VARCHAR,
    spreads_to VARCHAR,
    default_start DATE,
    drawn DOUBLE,
    provision DOUBLE
);
