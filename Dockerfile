# One image serves as the Prefect server, the scheduled runner, and the Dask scheduler and workers.
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-noto-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*

COPY . /opt/lgdflow
RUN pip install --no-cache-dir --constraint /opt/lgdflow/constraints.txt "/opt/lgdflow[dask]" \
    && useradd --create-home --uid 1000 lgdflow \
    && install --directory --owner lgdflow /output

ENV DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS=false \
    PREFECT_UI_STATIC_DIRECTORY=/home/lgdflow/ui

USER lgdflow
WORKDIR /home/lgdflow
CMD ["lgdflow", "--help"]
