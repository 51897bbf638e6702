# Put POSTGRES_PASSWORD and COLDROUTE_WRITE_KEYS in a file called .env, then:
#   docker compose up --build --scale worker=2
name: coldroute

x-coldroute: &coldroute
  build: .
  init: true
  volumes:
    - maps:/home/coldroute/.local/share/coldroute
    # The folder, as a file that is mounted by itself would not be seen to change.
    - type: bind
      source: ${MAP_FOLDER:-./maps}
      target: /maps
      read_only: true
      bind:
        create_host_path: false # It would belong to root.
  environment: &settings
    COLDROUTE_DATABASE_URL: postgresql://coldroute@postgres:5432/coldroute
    COLDROUTE_BROKER_URL: redis://redis:6379/0
    # Kept out of the URL, where it would need percent-encoding.
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password and set POSTGRES_PASSWORD in .env}
    # Optional, from .env; left empty, each takes its default.
    COLDROUTE_ADDRESSES: ${COLDROUTE_ADDRESSES:-}
    COLDROUTE_CALLBACK_ALLOW_LIST: ${COLDROUTE_CALLBACK_ALLOW_LIST:-}
    COLDROUTE_CALLBACK_SECRET: ${COLDROUTE_CALLBACK_SECRET:-}
    COLDROUTE_LEASE_S: ${COLDROUTE_LEASE_S:-}
    COLDROUTE_LOG_FORMAT: ${COLDROUTE_LOG_FORMAT:-}
    COLDROUTE_LOG_LEVEL: ${COLDROUTE_LOG_LEVEL:-}
    COLDROUTE_MAP: ${COLDROUTE_MAP:-}
    COLDROUTE_MAP_ATTRIBUTION: ${COLDROUTE_MAP_ATTRIBUTION:-}
    COLDROUTE_MAP_TILES: ${COLDROUTE_MAP_TILES:-}
    COLDROUTE_MAX_QUEUED_JOBS: ${COLDROUTE_MAX_QUEUED_JOBS:-}
    COLDROUTE_MAX_THREADS: ${COLDROUTE_MAX_THREADS:-}
    COLDROUTE_MAX_TIME_LIMIT_S: ${COLDROUTE_MAX_TIME_LIMIT_S:-}
    COLDROUTE_MAX_WORKERS: ${COLDROUTE_MAX_WORKERS:-}
    COLDROUTE_OSRM_MAX_SNAP_M: ${COLDROUTE_OSRM_MAX_SNAP_M:-}
    COLDROUTE_OSRM_TABLE_SIZE: ${COLDROUTE_OSRM_TABLE_SIZE:-}
    COLDROUTE_OSRM_TIMEOUT_S: ${COLDROUTE_OSRM_TIMEOUT_S:-}
    COLDROUTE_OSRM_URL: ${COLDROUTE_OSRM_URL:-}
    COLDROUTE_REQUEST_MEMORY_MB: ${COLDROUTE_REQUEST_MEMORY_MB:-}
    COLDROUTE_REQUEST_TIME_S: ${COLDROUTE_REQUEST_TIME_S:-}
    COLDROUTE_RETENTION_DAYS: ${COLDROUTE_RETENTION_DAYS:-}
    COLDROUTE_WORKER_CONCURRENCY: ${COLDROUTE_WORKER_CONCURRENCY:-}

x-after-start-up: &after-start-up
  migrations:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  api:
    <<: *coldroute
    command: [coldroute, api, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      COLDROUTE_WRITE_KEYS: ${COLDROUTE_WRITE_KEYS:?choose an API key and set COLDROUTE_WRITE_KEYS in .env}
      COLDROUTE_READ_KEYS: ${COLDROUTE_READ_KEYS:-}
      COLDROUTE_DRIVER_KEYS: ${COLDROUTE_DRIVER_KEYS:-}
      COLDROUTE_SHOP_KEYS: ${COLDROUTE_SHOP_KEYS:-}
      COLDROUTE_METRICS_KEYS: ${COLDROUTE_METRICS_KEYS:-}
    depends_on: *after-start-up
    restart: unless-stopped
    ports:
      - 127.0.0.1:${COLDROUTE_PORT:-8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/readyz', trust_env=False).raise_for_status()"]
      interval: 10s
      timeout: 10s
      start_period: 1h # A first map is built before it serves.

  worker:
    <<: *coldroute
    command: [coldroute, worker, --health-file, /tmp/worker-health]
    depends_on: *after-start-up
    restart: unless-stopped
    stop_grace_period: 30s
    healthcheck:
      test: [CMD-SHELL, find /tmp/worker-health -mmin -1 | grep -q .]
      interval: 10s
      timeout: 5s
      start_period: 1h

  migrations:
    <<: *coldroute
    command: [coldroute, migrate]
    depends_on:
      postgres:
        condition: service_healthy
    restart: "no"

  postgres:
    # The volume opens only under this major version.
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: coldroute
      POSTGRES_DB: coldroute
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password and set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP: the server that sets up a new volume answers only on its socket, and then restarts.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, coldroute]
      interval: 3s
      timeout: 5s
      retries: 20

  redis:
    image: redis:8
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 3s
      timeout: 5s
      retries: 20

volumes:
  maps:
  postgres:
  redis:
