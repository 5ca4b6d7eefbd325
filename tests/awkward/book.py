"""The made-up loans, each with the story that it is there to tell.

A loan's keywords are its row on September's tape. `october` and `november` hold what changes
from that month on. Its rows in the other files are given beside it.
"""

from dataclasses import dataclass
from datetime import date

from .settings import MONTHS

ABSENT = "The loan is not on this month's tape."
REJECTED = {"interest_rate": "ask the branch"}
"""A cell that cannot be read, so that the row is rejected. It holds for one month only."""


@dataclass(frozen=True, eq=False)
class Story:
    """A loan's row in each month that has one, and its entries in the other files."""

    rows: dict
    write_offs: tuple
    repayments: tuple
    assessment: tuple
    secured_on: tuple

    @property
    def first_id(self):
        return next(iter(self.rows.values()))["loan_id"]


def loan(
    loan_id,
    segment,
    *,
    september=None,
    october=None,
    november=None,
    write_offs=(),
    repayments=(),
    assessment=(),
    secured_on=(),
    **fields,
):
    """Return a loan's story.

    A write-off or a sale is (date, amount, kind, currency), where no currency means the loan's. The
    sale of a part ends with the gross amount sold. A repayment is (date, principal). A line of an
    assessment is (outcome, weight, date, amount).
    """
    row = {"loan_id": loan_id, "segment": segment, "obligor_id": f"owner-of-{loan_id}"}
    row |= {"currency": "GBP", "Entity": "Mainland", "days_past_due": 0} | fields
    rows = {}
    for month, changes in zip(MONTHS, (september, october, november), strict=True):
        if changes is REJECTED:
            rows[month] = row | REJECTED
        elif changes is not ABSENT:
            rows[month] = row = row | (changes or {})
    return Story(rows, write_offs, repayments, assessment, secured_on)


def terms(repayment, made, matures, coupon, effective):
    return {
        "repayment": repayment,
        "origination_date": date.fromisoformat(made),
        "maturity_date": date.fromisoformat(matures),
        "interest_rate": coupon,
        "effective_rate": effective,
    }


def pds(today, for_capital, at_origination):
    return {"pd": today, "regulatory_pd": for_capital, "pd_at_origination": at_origination}


def grades(today, at_origination, pd_for_capital):
    return {"grade": today, "grade_at_origination": at_origination, "regulatory_pd": pd_for_capital}


def valued(value, day, region):
    return {"collateral_value": value, "valuation_date": date.fromisoformat(day), "region": region}


def late(days, amount):
    return {"days_past_due": days, "amount_past_due": amount}


def in_default_since(day):
    return {"defaulted": True, "default_date": date.fromisoformat(day)}


PROPERTIES = {
    "farmhouse": valued(610_000, "2025-01-31", "South")
    | {"senior_claims": 47_000, "currency": "USD"},
    "cottage": valued(330_000, "2019-06-30", "NA") | {"senior_claims": 12_000, "currency": "GBP"},
    "flat": valued(415_000, "2021-03-31", "South") | {"senior_claims": 530_000, "currency": "EUR"},
}
"""The collateral file. Each property's price has risen since it was valued."""

# fmt: off
HOMES = [
    # Its region's prices have risen, so that capital caps its value. Its PD rises in November.
    loan("home-boom", "homes", balance=243_500.37, accrued_interest=611.42,
         **terms("annuity", "2020-02-29", "2044-03-17", 0.043, 0.0465),
         **valued(236_000, "2021-06-30", "NA"), **pds(0.009, 0.012, 0.007),
         october={"balance": 242_710.11}, november={"balance": 241_915.9, "pd": 0.019}),
    # It is lent in euros on a house, and behind a claim, that are in dollars. It is late in
    # September, on probation in October, and back in stage 1 in November.
    loan("home-abroad", "homes", currency="EUR", balance=187_300, accrued_interest=902.15,
         **terms("linear", "2021-04-30", "2039-04-30", 0.038, 0.0415), payment_months=3,
         **valued(365_000, "2023-08-31", "ND"), collateral_currency="USD", senior_claims=83_000,
         value_at_origination=290_000, **pds(0.014, 0.017, 0.011), **late(47, 2_900),
         october={"balance": 183_627.45, **late(0, 0)}),
    # It is insured, partly undrawn, forborne, interest-only at first, and ends with a balloon.
    loan("home-forborne", "homes", balance=316_000, undrawn=41_000, insurance=28_000,
         **terms("annuity", "2022-07-31", "2037-08-09", 0.052, 0.049), Entity="Island",
         interest_only_until=date(2028, 1, 31), balloon=95_000, forborne=True,
         **valued(402_000, "2022-07-31", "ND"), **pds(0.041, 0.033, 0.018),
         november={"balance": 329_000, "undrawn": 28_000}),
    # This old default in dollars was partly written off long ago, and is again in October.
    loan("home-old-default", "homes", currency="USD", balance=274_000, accrued_interest=5_120,
         **terms("annuity", "2019-09-30", "2045-09-30", 0.061, 0.066),
         **valued(455_000, "2024-03-31", "ND"), senior_claims=36_000,
         **in_default_since("2020-10-19"), **late(2_261, 88_000),
         october={"balance": 261_500},
         write_offs=[("2020-06-12", 1_900, "write_off", None),
                     ("2023-02-14", 21_000, "write_off", None),
                     ("2026-10-21", 12_500, "write_off", None)]),
    # Two loans in two currencies share a house in a third. The second keeps its share while its
    # row is rejected.
    loan("home-shared-1", "homes", balance=205_000, secured_on=("farmhouse",), obligor_id="farmer",
         **terms("annuity", "2026-02-28", "2046-02-28", 0.047, 0.0505), **pds(0.011, 0.008, 0.01),
         november={"balance": 203_870}),
    loan("home-shared-2", "homes", currency="EUR", balance=118_000, undrawn=23_000,
         secured_on=("farmhouse",), obligor_id="farmer", watch_list=True,
         **terms("linear", "2026-02-28", "2036-05-12", 0.055, 0.058), **pds(0.023, 0.019, 0.013),
         october=REJECTED, november={"balance": 115_950}),
    # Of its two properties, the flat had the higher valuation and the cottage is worth more today.
    # The claims ahead on the flat are above its value.
    loan("home-two-properties", "homes", balance=228_000, secured_on=("cottage", "flat"),
         **terms("annuity", "2019-06-30", "2029-08-14", 0.039, 0.042), **pds(0.017, 0.015, 0.012),
         october={"balance": 221_650}),
    # It is repaid in a month in which its currency moved, and takes its overlays with it.
    loan("home-repaid", "homes", currency="SEK", balance=1_930_000, undrawn=340_000,
         Entity="Island",
         **terms("annuity", "2018-05-31", "2041-05-31", 0.034, 0.036),
         **valued(2_480_000, "2018-05-31", "ND"), **pds(0.006, 0.0075, 0.005),
         october=ABSENT, november=ABSENT),
    # Its rate is cut in October, and the tape gives no effective rate. In November the cut is
    # partly taken back, and a part of the loan is sold.
    loan("home-eased", "homes", currency="USD", balance=288_000, accrued_interest=1_140,
         **terms("annuity", "2021-05-31", "2036-05-19", 0.068, None), payment_months=3,
         **valued(352_000, "2021-05-31", "ND"), **pds(0.052, 0.04, 0.021), **late(52, 4_100),
         october={"interest_rate": 0.025, "forborne": True, **late(0, 0)},
         november={"interest_rate": 0.031, "balance": 201_000},
         write_offs=[("2026-11-12", 76_000, "sale", None, 86_500)]),
    # It is new in November, and so well secured and rated that capital's floors bind.
    loan("home-new", "homes", balance=96_000, **valued(540_000, "2026-10-31", "NA"),
         **terms("annuity", "2026-11-13", "2051-11-13", 0.041, 0.044),
         **pds(0.0003, 0.0002, 0.0003), september=ABSENT, october=ABSENT),
]

SHOPS = [
    # What is undrawn takes it beyond the part of the property that earns the lower weight.
    loan("shop-part-drawn", "shops", balance=410_000, undrawn=260_000, accrued_interest=1_730,
         **terms("linear", "2024-01-31", "2034-01-31", 0.064, 0.069), payment_months=6,
         **valued(880_000, "2024-01-31", "NA"), sales=7_400_000, **pds(0.027, 0.024, 0.02),
         november={"balance": 465_000, "undrawn": 205_000}),
    # It defaults in October on arrears that are material only once they are in pounds.
    loan("shop-failing", "shops", currency="EUR", balance=46_000, undrawn=9_000,
         **terms("bullet", "2021-11-30", "2029-06-21", 0.071, 0.076), **late(66, 350),
         **valued(71_000, "2022-05-31", "ND"), **pds(0.12, 0.09, 0.03), october=late(97, 520),
         november=late(127, 790)),
    # It performs and is assessed, and the first payment that was expected of it passes.
    loan("shop-assessed", "shops", currency="USD", balance=330_000, watch_list=True,
         **terms("bullet", "2023-03-31", "2028-03-31", 0.058, 0.073), Entity="Island",
         **valued(505_000, "2023-03-31", "ND"), **pds(0.08, 0.06, 0.035),
         assessment=[("refinanced", 0.7, "2028-03-31", 385_000),
                     ("sold", 0.3, "2026-11-10", 15_000), ("sold", 0.3, "2028-09-15", 240_000)]),
]

FIRMS = [
    # It is downgraded in October, two years and seven months after it was made.
    loan("firm-downgraded", "firms", balance=720_000, accrued_interest=3_140, sales=19_000_000,
         **terms("annuity", "2024-03-31", "2031-07-20", 0.062, 0.0675),
         **grades("B", "B", 0.016), october={"balance": 688_400, **grades("C", "B", 0.048)}),
    # Its PD is short of the threshold at its true age, and beyond it at its age in whole years.
    loan("firm-borderline", "firms", currency="USD", balance=1_450_000, undrawn=620_000,
         **terms("bullet", "2024-12-31", "2029-04-30", 0.057, 0.06), sales=41_000_000,
         **grades("B", "A", 0.014), connected_group="mills",
         november={"balance": 1_610_000, "undrawn": 460_000}),
    # With the loan above, its group owes more than the SME factor's threshold. It follows a
    # schedule, and an override holds it in stage 2 until October.
    loan("firm-sculpted", "firms", currency="EUR", balance=1_640_000, Entity="Island",
         **terms("bullet", "2025-05-31", "2030-10-31", 0.049, 0.0535), **grades("A", "A", 0.004),
         connected_group="mills", november={"balance": 1_490_000},
         repayments=[("2026-05-31", 90_000), ("2026-11-16", 150_000), ("2027-08-05", 410_000),
                     ("2029-02-28", 280_000), ("2030-10-31", 800_000)]),
    # It defaults in October, and takes its obligor's other business loan with it.
    loan("firm-late", "firms", obligor_id="builder", balance=158_000, accrued_interest=2_210,
         **terms("linear", "2023-06-30", "2030-06-30", 0.078, 0.081), **grades("C", "B", 0.07),
         **late(73, 5_600), october=late(104, 8_400), november=late(134, 11_200)),
    loan("firm-pulled-in", "firms", obligor_id="builder", currency="EUR", balance=212_000,
         **terms("bullet", "2025-02-28", "2028-02-11", 0.066, 0.07), **grades("C", "C", 0.07),
         undrawn=54_000, amount_past_due=0),
    # Its arrears are exactly 1% of what it owes until November, when they are a penny more.
    loan("firm-on-threshold", "firms", balance=64_000, **grades("C", "C", 0.09), **late(95, 640),
         **terms("linear", "2022-10-31", "2029-10-31", 0.083, 0.088),
         october=late(126, 640), november=late(156, 640.01)),
    # It pays its arrears in October, stays in default for a month, and is then in stage 2.
    loan("firm-cured", "firms", currency="SEK", balance=1_270_000, **late(118, 74_000),
         **terms("annuity", "2021-08-31", "2030-08-31", 0.069, 0.072), **grades("B", "B", 0.035),
         october={"balance": 1_196_000, **late(0, 0)}),
    # It is in default and assessed, and its effective rate is far from its coupon.
    loan("firm-assessed", "firms", currency="EUR", balance=540_000, undrawn=70_000,
         **terms("bullet", "2020-01-31", "2027-12-31", 0.045, 0.094), accrued_interest=8_800,
         **in_default_since("2024-10-24"),
         assessment=[("rescue", 0.55, "2028-06-30", 690_000), ("sale", 0.45, "2027-04-19", -12_000),
                     ("sale", 0.45, "2027-09-30", 210_000), ("sale", 0.45, "2029-03-08", 95_000)]),
    # November's write-off is more than the allowance on what is drawn, but less than that and the
    # provision on what is undrawn together.
    loan("firm-open-line", "firms", currency="USD", balance=380_000, undrawn=240_000,
         **terms("bullet", "2021-03-31", "2028-03-31", 0.074, 0.079),
         **in_default_since("2023-05-09"), november={"balance": 95_000},
         write_offs=[("2024-08-20", 17_000, "write_off", "EUR"),
                     ("2026-11-18", 285_000, "write_off", None)]),
    # It is wholly written off in October, which releases the provision on what is undrawn. Two
    # sums are recovered after it has left, one of them in another currency.
    loan("firm-written-off", "firms", currency="SEK", balance=2_150_000, undrawn=180_000,
         **terms("linear", "2019-12-31", "2027-12-31", 0.081, 0.085),
         **in_default_since("2025-01-27"), october=ABSENT, november=ABSENT,
         write_offs=[("2026-10-09", 2_150_000, "write_off", None),
                     ("2026-11-05", 2_400, "recovery", "EUR"),
                     ("2026-11-24", 133_000, "recovery", None)]),
    # It leaves in November with a loss that uses its model's provision and part of its overlay.
    loan("firm-settled", "firms", currency="EUR", balance=150_000, Entity="Island",
         **terms("bullet", "2022-02-28", "2027-02-28", 0.067, 0.07),
         **in_default_since("2026-03-16"), november=ABSENT,
         write_offs=[("2026-11-30", 67_500, "write_off", None)]),
    # It is sold in November after a write-off, with its overlays and its commitment.
    loan("firm-sold", "firms", currency="SEK", balance=1_860_000, undrawn=230_000, Entity="Island",
         **terms("linear", "2021-06-30", "2029-06-30", 0.073, 0.077), accrued_interest=21_400,
         **in_default_since("2025-11-04"), november=ABSENT,
         write_offs=[("2026-11-03", 140_000, "write_off", None),
                     ("2026-11-20", 71_000, "sale", "EUR")]),
    # It is restructured in October, which clears its arrears and starts the long probation. The cut
    # in its rate is worth more than its allowance. It then moves to another legal entity.
    loan("firm-restructured", "firms", currency="EUR", balance=390_000, **late(140, 19_000),
         **terms("bullet", "2023-09-30", "2028-09-30", 0.115, None), **grades("C", "B", 0.08),
         october={"interest_rate": 0.005, "maturity_date": date(2041, 9, 30), "forborne": True,
                  **late(0, 0)},
         november={"Entity": "Island"}),
    # Its sales are below 500 million in pounds and above it in euros, which bars own estimates.
    loan("firm-large", "firms", balance=930_000, undrawn=310_000, sales=455_000_000,
         **terms("bullet", "2025-08-31", "2027-05-14", 0.051, 0.053), **grades("A", "A", 0.0025)),
    # It was bought at a discount when it was already impaired.
    loan("firm-bought", "firms", currency="USD", balance=265_000, poci=True, initial_ecl=31_000,
         **terms("linear", "2025-04-30", "2031-01-31", 0.06, 0.118), poci_claim=320_000,
         **grades("C", "C", 0.11), november={"balance": 254_800, "poci_claim": 307_700}),
]

TRADERS = [
    # Its financial collateral is in another currency. In October it gets a new id and moves to
    # another legal entity.
    loan("trader-moved", "traders", currency="EUR", balance=480_000, undrawn=190_000,
         **terms("bullet", "2025-10-31", "2028-12-08", 0.056, 0.059), sales=3_100_000,
         collateral_value=205_000, collateral_currency="USD", **pds(0.034, 0.029, 0.012),
         october={"loan_id": "trader-renumbered", "previous_loan_id": "trader-moved",
                  "Entity": "Island"}),
    # Its default is in its fourth year, and part of an earlier write-off is reversed in October.
    loan("trader-reversed", "traders", balance=175_000, undrawn=30_000, collateral_value=62_000,
         **terms("bullet", "2020-06-30", "2027-06-30", 0.072, 0.077),
         **in_default_since("2023-07-03"), october={"balance": 181_500},
         write_offs=[("2025-12-15", 26_000, "write_off", None),
                     ("2026-10-27", 6_500, "reversal", None)]),
    # It is new in October, and in November it is one day short of being late enough for stage 2.
    loan("trader-new", "traders", currency="SEK", balance=2_700_000, undrawn=850_000,
         **terms("linear", "2026-10-06", "2030-10-06", 0.068, 0.074), payment_months=3,
         **pds(0.021, 0.026, 0.019), september=ABSENT, november=late(35, 18_000)),
]

CARD = {"interest_rate": 0.189, "effective_rate": 0.207}
CARDS = [
    # Its limit is below 100,000 in pounds and above it in euros. Its PD passes the ceiling.
    loan("card-large", "cards", balance=31_000, undrawn=61_000, **CARD, **pds(0.09, 0.05, 0.085),
         november={"pd": 0.18}),
    # Its limit is just below 100,000 in euros, and its PD is below the floor for transactors.
    loan("card-transactor", "cards", balance=4_200, undrawn=79_000, transactor=True, **CARD,
         **pds(0.0021, 0.0003, 0.0004), Entity="Island",
         october={"balance": 6_900, "undrawn": 76_300}),
    # Its holder's business loans default, which makes it non-performing and no more.
    loan("card-of-builder", "cards", obligor_id="builder", balance=7_800, undrawn=4_200, **CARD,
         **pds(0.052, 0.044, 0.03)),
    # Its arrears are exactly the retail threshold until November.
    loan("card-on-threshold", "cards", balance=2_350, undrawn=650, **CARD, **pds(0.16, 0.13, 0.07),
         **late(92, 85), october=late(123, 85), november=late(153, 140)),
    # Its interest is frozen in default, where its allowance covers what that costs.
    loan("card-frozen", "cards", balance=5_600, undrawn=900, interest_rate=0.189,
         **late(160, 1_200), november={"interest_rate": 0.0}),
    # It is in default when its row is rejected, and keeps that default's start when it is back.
    loan("card-rejected", "cards", currency="USD", balance=11_400, undrawn=3_600, **CARD,
         **late(211, 2_700), october=REJECTED, november={"balance": 11_050, **late(150, 2_350)}),
    # It is over 90 days late by an immaterial amount, so its holder's other card performs, even
    # while this row is rejected.
    loan("card-barely-late", "cards", obligor_id="student", balance=3_100, undrawn=400, **CARD,
         **pds(0.11, 0.1, 0.06), **late(96, 60), october=REJECTED, november=late(157, 72)),
    loan("card-of-student", "cards", obligor_id="student", balance=1_900, undrawn=1_100, **CARD,
         **pds(0.047, 0.041, 0.036)),
]
# fmt: on

BOOK = [*HOMES, *SHOPS, *FIRMS, *TRADERS, *CARDS]


def is_rejected(row):
    return REJECTED.items() <= row.items()
