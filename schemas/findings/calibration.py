"""The findings made while a segment's models are fitted and tested."""

from .kind import Concern, Kind

KINDS: tuple[Kind, ...] = (
    Kind(
        "short_cycle",
        "note",
        Concern.ROUTINE,
        board="The history of defaults was too short or too even to show how default rates move "
        "over time.",
        remedy="",
        about="The credit cycle has fewer than 12 observations, or too little variation for a "
        "regression. Unless they are pinned or reused, `pd_speed` and `pd_vol` are then 0, so PD "
        "does not revert to its long-run level.",
    ),
    Kind(
        "cycle_gaps",
        "note",
        Concern.ROUTINE,
        board="The history of defaults has gaps, which were filled from the periods on either "
        "side.",
        remedy="",
        about="The credit cycle is missing or zero in some periods between its first and last "
        "positive values. The fit of PD's dynamics needs positive rates at even steps, so it "
        "draws a straight line across each gap.",
    ),
    Kind(
        "no_scenario_response",
        "warning",
        Concern.ASSUMED,
        board="Some economic scenarios do not change the chance of default, so a worse economy "
        "may raise the provision too little.",
        remedy="Add the series to segments.{segment}.series, or pin "
        "segments.{segment}.parameters.unemployment_effect.",
        about="A scenario gives no `default_rate`, and neither `unemployment_effect` nor "
        "`price_effect` is pinned or could be fitted. The fit needs a credit cycle, and a series "
        "of unemployment or prices that such a scenario continues. Those scenarios leave the "
        "segment's PD unchanged.",
    ),
    Kind(
        "no_scenario_prices",
        "warning",
        Concern.ASSUMED,
        board="No economic scenario gives a path for the prices of this property, so the loss in "
        "a default is the same in all of them.",
        remedy="Add {subject} to the scenarios, or check segments.{segment}.scenario_prices.",
        about="The segment's LGD model is one for property, and the scenarios have paths, but "
        "none for the variable that the segment's `scenario_prices` names. The LGD is then the "
        "same in every scenario.",
    ),
    Kind(
        "perverse_response",
        "warning",
        Concern.ASSUMED,
        board="The bank's history suggests that defaults fall as one measure of the economy "
        "worsens, so that estimate was not used.",
        remedy="Check the segment's series. If they are right, consider pinning "
        "segments.{segment}.parameters.{subject}.",
        about="The regression of the credit cycle says that defaults fall as unemployment rises, "
        "or rise with property prices. A worse scenario would then lower PD. The run drops that "
        "driver, and fits the other one alone if there is one. A pinned effect is used, but "
        "the warning stays, since it is about the history.",
    ),
    Kind(
        "short_index",
        "warning",
        Concern.ASSUMED,
        board="Some regions have too short a history of property prices, so their prices are "
        "forecast like the average of all regions.",
        remedy="Give those regions a longer history in their price series.",
        about="A region's price index has yearly changes in fewer than five calendar years. Its "
        "trend, gap and volatility are then those of the mean of the regions. Valuations still "
        "follow the region's own index.",
    ),
    Kind(
        "no_index",
        "warning",
        Concern.ASSUMED,
        board="There is too little history of property prices, so their future trend and "
        "volatility are assumed.",
        remedy="Give segments.{segment}.series.house_prices a longer index, or pin trend_slope, "
        "gap, kappa and sigma.",
        about="Under the `collateral` model, the segment has no price index with yearly changes "
        "in at least five calendar years, and `trend_slope`, `gap`, `kappa` and `sigma` are not "
        "all pinned. The first three then default to 0, and `sigma` to 10%.",
    ),
    Kind(
        "perverse_correlation",
        "warning",
        Concern.ASSUMED,
        board="Property prices and defaults rose together in the bank's history, so the downturn "
        "rests on an assumed fall in prices.",
        remedy="Check the segment's series, or pin "
        "segments.{segment}.parameters.factor_correlation.",
        about="The yearly changes in log prices and in the probit of the credit cycle have a "
        "positive correlation, and `factor_correlation` is not pinned or reused. The run sets it "
        "to 0, so only the floor on the fall in prices makes a downturn.",
    ),
    Kind(
        "no_workouts",
        "warning",
        Concern.ASSUMED,
        board="There are no past sales of property to learn from, so the costs of a forced sale "
        "are assumed.",
        remedy="Give the workouts their collateral_value, or pin cost, residual_recovery and "
        "property_vol in segments.{segment}.parameters.",
        about="Under the `collateral` model, no resolved workout has a collateral value, apart "
        "from any cures that a cure stage takes, and the parameters of a sale are not all pinned. "
        "Those that are not take their priors: 25% for `cost`, 10% for `residual_recovery` and "
        "25% for `property_vol`.",
    ),
    Kind(
        "unsecured_workouts",
        "note",
        Concern.ROUTINE,
        board="Some past defaults have no value for their collateral, and were left out of the "
        "estimate of a sale's costs.",
        remedy="",
        about="Under the `collateral` model, some resolved workouts have a collateral value and "
        "others have none. The run fits the costs of a sale to those that have one.",
    ),
    Kind(
        "weakly_identified",
        "note",
        Concern.ROUTINE,
        board="The past sales of property say little about some terms of a forced sale, so those "
        "rest largely on assumptions.",
        remedy="",
        about="The estimate of `cost`, `residual_recovery` or `property_vol` ended on one of its "
        "bounds, or its prior decided it more than the workouts did. The run uses that estimate.",
    ),
    Kind(
        "no_short_rate",
        "note",
        Concern.ROUTINE,
        board="The proceeds of forced sales are discounted at each loan's own rate, or at 5% if "
        "that is higher.",
        remedy="",
        about="Under the `collateral` model, the segment has no `short_rate` series and "
        "`discount_rate` is not pinned. With that series, the rate would be the latest short rate "
        "plus five points.",
    ),
    Kind(
        "too_few_cures",
        "warning",
        Concern.ASSUMED,
        board="The chance that a borrower in default returns to paying could not be estimated, so "
        "it is not modelled separately.",
        remedy="Add workouts, pin the cure stage's parameters, or set segments.{segment}.cures = "
        "false.",
        about="A segment has `cures = true`, and the coefficients of its cure stage are not all "
        "pinned. It has fewer than 20 resolved workouts with collateral, or fewer than 5 cures or "
        "5 sales among them, or it reuses a calibration that had no cure stage. The run goes "
        "without a cure stage, and fits the costs of a sale to all outcomes.",
    ),
    Kind(
        "cure_slope_held",
        "warning",
        Concern.ASSUMED,
        board="Past defaults did not show that falling property prices make a return to paying "
        "less likely, so a downturn may be too mild.",
        remedy="Consider pinning segments.{segment}.parameters.{subject}.",
        about="The fit gives a positive `cure_ltv` or a negative `cure_growth`, with which "
        "falling prices would make cures likelier. The run holds that slope at 0, and fits the "
        "other coefficients again.",
    ),
    Kind(
        "cures_counted_twice",
        "warning",
        Concern.ASSUMED,
        board="Borrowers who return to paying after a default may be allowed for twice, which "
        "would understate the loss.",
        remedy="Make sure that a pinned segments.{segment}.parameters.cost is that of sales "
        "alone, with no cures.",
        about="A segment has a cure stage, and pins `cost` but not all of the stage's "
        "coefficients. It is also raised if the coefficients are pinned, the workouts show fewer "
        "than 5 cures, and `cost` or `cure_lgd` is not pinned. The run uses the parameters as "
        "they are.",
    ),
    Kind(
        "unvalued_workouts",
        "note",
        Concern.ROUTINE,
        board="Some past defaults of firms have no recovery value, so an estimate stood in for it.",
        remedy="",
        about="Under the `recovery` model, a resolved workout has no `collateral_value`. The fit "
        "takes the firm to have been worth its foreclosure boundary at default.",
    ),
    Kind(
        "recovery_identification",
        "note",
        Concern.ROUTINE,
        board="Past defaults of firms cannot reveal every term of the model of recoveries, so "
        "some of its terms are assumed.",
        remedy="",
        about="It is given for each class of debt whose recovery process is fitted, which takes "
        "20 resolved workouts. Workouts give one drift and one total volatility, so the drift is "
        "taken to be constant. Unless the credit cycle shows a clearly positive β, the volatility "
        "is split as in Jacobs's Table 3.",
    ),
    Kind(
        "no_margin",
        "warning",
        Concern.ASSUMED,
        board="There are too few past defaults to measure the error in the loss estimate, so the "
        "margin for error in capital may be too small.",
        remedy="Pin both margin_estimation and margin_data in segments.{segment}.parameters.",
        about="Fewer than 5 resolved workouts have a fitted LGD, the parameter that sets the "
        "level of LGD is not pinned, and `margin_estimation` and `margin_data` are not both "
        'pinned. Each margin that is not pinned is 0. With margin = "downturn", the property '
        "model measures its error from its priors instead, and gives no such warning.",
    ),
    Kind(
        "few_losses",
        "warning",
        Concern.ASSUMED,
        board="The loss expected in a downturn rests on fewer than twenty past losses, so it may "
        "be far out.",
        remedy='Give more workouts. Until then, only margin = "downturn" in segments.{segment} '
        "allows for this error in capital.",
        about="A loss is a resolved workout that the model was fitted to, and that lost more than "
        "2%. With cures = true, that is a forced sale. The range carries the fitted parameters' "
        "errors through the downturn LGD, at the segment's margin_confidence. A segment gets no "
        "warning if its level of LGD is pinned, or if it is not under the advanced approach. One "
        "with no resolved workouts gets no_workouts or table_3 instead.",
    ),
    Kind(
        "unusual_parameter",
        "warning",
        Concern.ASSUMED,
        board="An estimate or an assumption in the models lies outside its usual range, and was "
        "used as it is.",
        remedy="If it is pinned, check the pin. Otherwise check its data, shorten a long history "
        "with series.NAME.since, or pin it.",
        about="A parameter is outside the usual range that its model declares, such as −3% to 7% "
        "a year for `trend_slope`. There is one warning for each parameter, with its value that "
        "is furthest from zero among those outside the range. The run uses the value as it is.",
    ),
    Kind(
        "no_top_down",
        "note",
        Concern.ROUTINE,
        board="The history was not enough for the top-down forecast of losses, which is only a "
        "cross-check.",
        remedy="",
        about="The segment has series of its loss rate, unemployment and LTV, but they give fewer "
        "than four usable yearly changes, or the last two are constant or move as one. The run "
        "goes without Schomburg's forecast, which feeds no provision.",
    ),
    Kind(
        "top_down_years",
        "note",
        Concern.ROUTINE,
        board="Some years without losses were left out of the top-down forecast, which is only a "
        "cross-check.",
        remedy="",
        about="Schomburg's forecast is fitted to the logarithm of each year's loss rate over the "
        "previous year's. The fit leaves out a year for which either rate is missing, zero or "
        "negative.",
    ),
    Kind(
        "top_down_repeats",
        "note",
        Concern.ROUTINE,
        board="The top-down forecast of losses, which is only a cross-check, repeats last year's "
        "change where a scenario does not give one.",
        remedy="",
        about="Schomburg's forecast takes each scenario's unemployment, and derives LTV from its "
        "property prices. Last year's change is repeated where the scenario has no such path, "
        "where the latest unemployment rate is zero, or where the segment's collateral is not "
        "property.",
    ),
    Kind(
        "top_down_sign",
        "warning",
        Concern.ROUTINE,
        board="The top-down forecast of losses, which is only a cross-check, moves the wrong way "
        "with the economy.",
        remedy="Do not rely on the top-down forecast.",
        about="In Schomburg's forecast, the fitted elasticity of the loss rate to unemployment or "
        "to LTV is negative. The run still gives the forecast, which feeds no provision.",
    ),
)
