"""The findings about the tests of the models."""

from .kind import Concern, Kind

KINDS = (
    Kind(
        "failed_test",
        "warning",
        Concern.FAILED_TEST,
        "The model failed the test “{subject}”.",
        "Read the report's chapter on validation, and decide whether to change the model or add "
        "an overlay.",
        "The test's light is red in the view validation_tests, which stores it in place of "
        "findings. The warning gives that row's meaning and remedy, where it has them. The figures "
        "still come from the model as it is.",
    ),
    Kind(
        "valued_later",
        "warning",
        Concern.ASSUMED,
        "Workouts whose collateral was valued after the year-end before their default, or on no "
        "given date, are left out of the backtest.",
        "Give the valuation that was known before the default, with its date.",
        "A later valuation would let the model know the outcome. It is a warning if they number "
        "over a tenth of the workouts that were tested, and otherwise a note.",
        unit="workout",
    ),
)
