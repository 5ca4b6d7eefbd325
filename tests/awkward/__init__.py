"""A made-up book of about forty loans over three months, in which nothing is neutral.

A feature that is tested alone meets an exchange rate of 1, an age of whole years and an effective
rate that equals the coupon, and so a wrong line can pass. Here the features cross.

    book.py        The loans, with their write-offs, schedules and assessments
    economy.py     Exchange rates, prices, scenarios and PD curves
    lgdflow.toml   The settings, with every parameter pinned
    settings.py    The months, and what changes in the settings between them
    files.py       Writes all that as a bank's files
    runs.py        Runs them through lgdflow, for the fixture `awkward`
    answers/       The right answers, worked out in plain Python

To add a loan, add a call of `loan` to book.py, with a comment that says what it is there for. Every
test then covers it. To add a feature, give it to a loan that has other features already, or set it
in lgdflow.toml, and write its rule in the module of `answers` that has its topic. A new column of
results goes in answers/results.py, and in `LOAN_COLUMNS` of test_awkward_book.py.
"""
