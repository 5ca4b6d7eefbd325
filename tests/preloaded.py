"""What a forked test process has loaded before it starts."""

import lgdflow.tools.project  # noqa: F401
import pandas as pd
from lgdflow.schemas.table import Table
from lgdflow.schemas.tape import SEGMENT
from made_up import Segment
from support import no_comments

no_comments().start()

# The compiled kernel loads on its first call.
Segment(parameters={"lgd": 0.5}).results({})

# So does Pandera's backend.
Table("", "", (SEGMENT,)).pandera.validate(pd.DataFrame({"segment": ["s"]}))
