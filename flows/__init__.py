"""The month-end as a Prefect flow, and its schedule. No other folder imports Prefect.

Prefect starts its analytics when it is imported, so this module switches them off first.
"""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
)

# If Prefect's home folder cannot be written, as in a locked-down container, a temporary folder
# stands in. A temporary server's history is then lost when the command ends.
_HOME = Path(os.path.expanduser("~/.prefect"))  # noqa: PTH111  It must not fail with no home.
if "PREFECT_HOME" not in os.environ and not os.access(
    _HOME if _HOME.exists() else _HOME.parent, os.W_OK
):
    os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="lgdflow-prefect-")
    atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)
