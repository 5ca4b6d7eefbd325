"""What a forked test process has loaded before it starts."""

import lgdflow.tools.project  # noqa: F401
import numpy as np
import pandas as pd
from lgdflow.models.provisions.ecl import Outlook, Severity
from lgdflow.models.provisions.ecl_fast import expected_credit_loss
from lgdflow.models.provisions.exposure import Exposure
from lgdflow.schemas.table import Table
from lgdflow.schemas.tape import SEGMENT
from support import no_comments

no_comments().start()

# The compiled kernel loads on its first call.
one, whole, months = np.ones(1), np.ones(1, np.int64), np.ones((1, 13))
expected_credit_loss(
    one / 10,
    Exposure(one, one, one, whole, whole),
    Severity(one[:, None], whole * 0, one, one, one),
    Outlook(months[0], months, 0.0, months[None], months, 1.0),
    whole,
)

# So does Pandera's backend.
Table("", "", (SEGMENT,)).pandera.validate(pd.DataFrame({"segment": ["s"]}))
