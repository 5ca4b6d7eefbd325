"""The declarations of the results that show how well the models fit."""

from .table import Column, Kind, Table, count, number, rate, text

SEGMENT = Column("segment", Kind.TEXT, "The segment.", required=True)

MODEL_TESTS = Table(
    "model_tests",
    "The statistical tests that were made while the models were calibrated.",
    (
        SEGMENT,
        Column("model", Kind.TEXT, "The model that was tested.", required=True),
        Column("test", Kind.TEXT, "The test, with its null hypothesis.", required=True),
        Column("statistic", Kind.NUMBER, "The value of the test's statistic."),
        Column("p_value", Kind.NUMBER, "The test's p-value.", low=0, high=1),
        Column("sample", Kind.COUNT, "The number of observations that the test used."),
        Column("conclusion", Kind.TEXT, "What the run concluded from the test.", required=True),
    ),
)

FITTED_CURVES = Table(
    "fitted_curves",
    "The observed and fitted points behind each of the report's charts of calibration.",
    (
        SEGMENT,
        Column("chart", Kind.TEXT, "The chart that the point belongs to.", required=True),
        Column(
            "label", Kind.TEXT, "The curve that the point belongs to, where a chart has several."
        ),
        Column(
            "x",
            Kind.NUMBER,
            "The point's position on the horizontal axis. A date is a year with a fraction, such "
            "as 2026.5.",
            required=True,
        ),
        Column("observed", Kind.NUMBER, "The observed value."),
        Column("fitted", Kind.NUMBER, "The value that the fitted model gives."),
    ),
)

DOWNTURN_PERIODS = Table(
    "downturn_periods",
    "The downturns of the last twenty years, with the realised LGD of the defaults that "
    "belong to each.",
    (
        SEGMENT,
        Column(
            "first_month", Kind.DATE, "The last day of the downturn's first month.", required=True
        ),
        Column(
            "last_month", Kind.DATE, "The last day of the downturn's last month.", required=True
        ),
        text("indicators", "The economic series that were at their worst during the downturn."),
        count(
            "workouts",
            "The number of resolved defaults that began during the downturn, or in the year after "
            "it.",
        ),
        rate(
            "realised_lgd",
            "The mean realised LGD of the downturn's defaults. Empty where they are too few.",
        ),
    ),
)

DOWNTURN_CHECKS = Table(
    "downturn_checks",
    "The downturn LGD, compared with what was really lost in the worst downturn and in "
    "the two worst years.",
    (
        SEGMENT,
        text(
            "benchmark",
            "What the downturn LGD is compared with: `observed` for the worst downturn, or "
            "`reference_value` for the two worst years.",
        ),
        count("workouts", "The number of resolved defaults behind the benchmark."),
        rate("realised_lgd", "The realised LGD of the benchmark's defaults."),
        rate(
            "same_loans_lgd",
            "The downturn LGD that today's model gives the benchmark's defaults, with their "
            "collateral valued just before the benchmark's period began.",
        ),
        rate("book_lgd", "The downturn LGD of today's performing loans, weighted by EAD."),
        text("light", "The comparison's traffic light, as in the view `validation_tests`."),
    ),
)

BACKTEST_SCORES = Table(
    "backtest_scores",
    "How accurate each segment's LGD model and its challengers were on later defaults "
    "than those they were fitted to.",
    (
        SEGMENT,
        text(
            "model",
            "The model that is scored. `lgdflow` is the one in use. `reversion`, `momentum`, "
            "`reversion_cures` and `momentum_cures` are the property model under other settings. "
            "The other challengers are `long_run_average`, `fractional_logit` and `beta_kernel`.",
        ),
        text(
            "metric",
            "The kind of score: `bias` (estimated less realised LGD), `bias_by_exposure`, `rmse`, "
            "`spearman` or `hosmer_lemeshow_p`.",
        ),
        number("value", "The score over all the years of default that were tested."),
        number("low", "The score's 5th percentile in the bootstrap."),
        number("high", "The score's 95th percentile in the bootstrap."),
        count("workouts", "The number of resolved defaults that were tested."),
        count(
            "open_workouts",
            "The number of defaults, of the tested years or later, that are still open and so are "
            "not scored.",
        ),
        count(
            "valued_later",
            "The number of resolved defaults that were left out because their valuation was not "
            "known in time.",
        ),
    ),
)

BACKTEST_GROUPS = Table(
    "backtest_groups",
    "The backtest's LGD estimates beside the realised LGD, by year of default and by band of LTV.",
    (
        SEGMENT,
        text("grouping", "How the defaults are grouped: by `year` of default, or by `ltv` band."),
        text("label", "The group's year or band."),
        count("position", "The group's place in the order of the groups."),
        count("workouts", "The number of resolved defaults in the group."),
        rate(
            "expected_lgd",
            "The group's mean expected LGD, as estimated at the year-end before each default.",
        ),
        rate(
            "downturn_lgd",
            "The group's mean downturn LGD, as estimated at the year-end before each default.",
        ),
        rate("realised_lgd", "The group's mean realised LGD."),
    ),
)

VALIDATION_TESTS = Table(
    "validation_tests",
    "Each validation test with its traffic light.",
    (
        SEGMENT,
        Column("test", Kind.TEXT, "What was tested.", required=True),
        text("method", "The statistic that the test uses."),
        number("statistic", "The value of the test's statistic."),
        Column("p_value", Kind.NUMBER, "The test's p-value, where it has one.", low=0, high=1),
        count("sample", "The number of observations that the test used."),
        Column(
            "light",
            Kind.TEXT,
            "The test's traffic light: `green`, `amber` or `red`, or `grey` where the test could "
            "not be made.",
            required=True,
            choices=("green", "amber", "red", "grey"),
        ),
        text(
            "meaning",
            "What a red or amber light means for the figures, or why a grey test could not be "
            "made. A green light has one only if its p-value needs explaining.",
        ),
        text("remedy", "What the bank might do about a red or amber light."),
    ),
)
