"""Tables that show how well the models fit."""

from .table import Column, Kind, Table, count, number, rate, text

SEGMENT = Column("segment", Kind.TEXT, "The segment.", required=True)

MODEL_TESTS = Table(
    "model_tests",
    "Statistical tests made while calibrating.",
    (
        SEGMENT,
        Column("model", Kind.TEXT, "The model tested.", required=True),
        Column("test", Kind.TEXT, "The test, with its null hypothesis.", required=True),
        Column("statistic", Kind.NUMBER, "Its statistic."),
        Column("p_value", Kind.NUMBER, "Its p-value.", low=0, high=1),
        Column("sample", Kind.COUNT, "Observations used."),
        Column("conclusion", Kind.TEXT, "What the run concluded.", required=True),
    ),
)

FITTED_CURVES = Table(
    "fitted_curves",
    "Observed and fitted points behind each calibration chart.",
    (
        SEGMENT,
        Column("chart", Kind.TEXT, "The chart that the point belongs to.", required=True),
        Column("label", Kind.TEXT, "Its curve, where a chart has several."),
        Column("x", Kind.NUMBER, "Its position. A date is a fractional year.", required=True),
        Column("observed", Kind.NUMBER, "The observed value."),
        Column("fitted", Kind.NUMBER, "The model's value."),
    ),
)

TOP_DOWN = Table(
    "top_down",
    "Schomburg's forecast of next year's loss rate, if last year's changes repeat.",
    (
        SEGMENT,
        rate("loss_rate", "The loss rate of the last twelve months."),
        number("unemployment_change", "Unemployment over its value a year earlier."),
        number("ltv_change", "LTV over its value a year earlier."),
        rate("next_loss_rate", "The forecast. Empty where the last loss rate is not positive."),
        number("substitution_rate", "The fall in ltv_change that offsets a unit of the other."),
        number("r_squared", "Share of the variance that the fit explains."),
        count("years", "Years fitted."),
    ),
)

DOWNTURN_PERIODS = Table(
    "downturn_periods",
    "Downturns of the last twenty years, and the LGD of the defaults that began in them.",
    (
        SEGMENT,
        Column("first_month", Kind.DATE, "The end of its first month.", required=True),
        Column("last_month", Kind.DATE, "The end of its last month.", required=True),
        text("indicators", "The series that were at their worst in it."),
        count("workouts", "Resolved defaults that began in it or in the year after."),
        rate("realised_lgd", "Their average LGD. Empty where they are too few."),
    ),
)

DOWNTURN_CHECKS = Table(
    "downturn_checks",
    "Downturn LGD against what was lost in the worst downturn and in the two worst years.",
    (
        SEGMENT,
        text("benchmark", "observed or reference_value."),
        count("workouts", "Resolved defaults behind it."),
        rate("realised_lgd", "What they lost."),
        rate("same_loans_lgd", "Today's downturn LGD for those loans, at their cover just before."),
        rate("book_lgd", "The downturn LGD of today's performing loans, weighted by EAD."),
        text("light", "As in validation_tests."),
    ),
)

BACKTEST_SCORES = Table(
    "backtest_scores",
    "Out-of-time accuracy of each segment's LGD model and its challengers.",
    (
        SEGMENT,
        text(
            "model",
            "lgdflow, the model in use; reversion, momentum, reversion_cures or "
            "momentum_cures, the property model under other settings; "
            "long_run_average, fractional_logit or beta_kernel.",
        ),
        text(
            "metric",
            "bias (estimated less realised), bias_by_exposure, rmse, spearman or "
            "hosmer_lemeshow_p.",
        ),
        number("value", "Its value over all cohorts."),
        number("low", "The 5th percentile of its bootstrap."),
        number("high", "The 95th percentile."),
        count("workouts", "Resolved defaults tested."),
        count(
            "open_workouts", "Defaults of the same years or later that are open, and have no score."
        ),
        count("valued_later", "Resolved ones left out, as their valuation was not known in time."),
    ),
)

BACKTEST_GROUPS = Table(
    "backtest_groups",
    "Out-of-time LGD estimates against realised LGD.",
    (
        SEGMENT,
        text("grouping", "year of default, or ltv band."),
        text("label", "The year or band."),
        count("position", "Its order."),
        count("workouts", "Resolved defaults in it."),
        rate("expected_lgd", "Their mean expected LGD, as of the year-end before the default."),
        rate("downturn_lgd", "Their mean downturn LGD then."),
        rate("realised_lgd", "Their mean realised LGD."),
    ),
)

VALIDATION_TESTS = Table(
    "validation_tests",
    "Each validation test with its traffic light.",
    (
        SEGMENT,
        Column("test", Kind.TEXT, "What was tested.", required=True),
        text("method", "The statistic."),
        number("statistic", "Its value."),
        Column("p_value", Kind.NUMBER, "Its p-value, where it has one.", low=0, high=1),
        count("sample", "Observations used."),
        Column(
            "light",
            Kind.TEXT,
            "green, amber, red, or grey where the test could not be made.",
            required=True,
            choices=("green", "amber", "red", "grey"),
        ),
    ),
)
