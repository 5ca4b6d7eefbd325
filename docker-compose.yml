# A Prefect server on PostgreSQL, and the runner that does each month-end. See docs/guides/operations.md.
#
#   POSTGRES_PASSWORD=... PREFECT_LOGIN=name:password LGDFLOW_PROJECT=./my-bank docker compose up --detach
#
# Add `--profile dask` to score on Dask workers.
name: lgdflow

x-lgdflow: &lgdflow
  build: .
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-client: &client
  PREFECT_API_URL: http://prefect:4200/api
  PREFECT_API_AUTH_STRING: &login "${PREFECT_LOGIN:?Set PREFECT_LOGIN to name:password, for example in .env}"

x-health: &health
  interval: 15s
  timeout: 10s
  retries: 5
  start_period: 90s

services:
  postgres:
    image: postgres:16-bookworm
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD, for example in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *health
      test: [CMD, pg_isready, --username, prefect, --host, 127.0.0.1]

  prefect:
    <<: *lgdflow
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_SERVER_DATABASE_DRIVER: postgresql+asyncpg
      PREFECT_SERVER_DATABASE_HOST: postgres
      PREFECT_SERVER_DATABASE_PORT: "5432"
      PREFECT_SERVER_DATABASE_NAME: prefect
      PREFECT_SERVER_DATABASE_USER: prefect
      PREFECT_SERVER_DATABASE_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD, for example in .env}
      PREFECT_SERVER_API_AUTH_STRING: *login
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
    ports: ["127.0.0.1:4200:4200"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]

  runner:
    <<: *lgdflow
    command: [lgdflow, serve, --config, /project/lgdflow.toml, --output, /output]
    environment:
      <<: *client
      PREFECT_RUNNER_SERVER_ENABLE: "true"
      PREFECT_RUNNER_SERVER_HOST: 127.0.0.1
      PREFECT_RUNNER_SERVER_PORT: "8080"
      LGDFLOW_WEBHOOK: ${LGDFLOW_WEBHOOK:-}
    stop_grace_period: 45s  # Time to cancel a run, and to tell the webhook
    volumes:
      - ${LGDFLOW_PROJECT:-./project}:/project:ro
      - ${LGDFLOW_OUTPUT:-output}:/output
    depends_on:
      prefect: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/health')"]

  dask-scheduler:
    <<: *lgdflow
    profiles: [dask]
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --dashboard-address, "127.0.0.1:8787"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8787/health')"]

  dask-worker:
    <<: *lgdflow
    profiles: [dask]
    command: [dask, worker, "tcp://dask-scheduler:8786", --nthreads, "1", --dashboard-address, "127.0.0.1:8790"]
    environment: *client
    volumes: ["${LGDFLOW_OUTPUT:-output}:/output"]
    deploy: { replicas: 2 }
    depends_on:
      dask-scheduler: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8790/health')"]

volumes:
  postgres:
  output:
