# One server and its PostgreSQL. Settings come from the environment or from .env; see docs/install.md.

services:
  idp:
    build: .
    image: tgix-idp
    depends_on:
      database:
        condition: service_healthy
    environment:
      DATABASE_URL: postgres://tgix@database/tgix
      # Apart from the URL, where it would need escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
      TGIX_PUBLIC_URL: ${TGIX_PUBLIC_URL:-http://127.0.0.1:8080}
      # These are passed on only if they are set.
      TGIX_ADMIN_PASSWORD:
      TGIX_ADDRESS_RATE_LIMIT:
      TGIX_ALLOW_HTTP:
      TGIX_ALLOW_OUTBOUND:
      TGIX_CLIENT_RATE_LIMIT:
      TGIX_OUTBOUND_CA:
      TGIX_OUTBOUND_DIRECT:
      TGIX_OUTBOUND_PROXY:
      TGIX_OUTBOUND_PROXY_HOST:
      TGIX_SANDBOX:
      TGIX_TRUSTED_PROXY:
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - master-key:/var/lib/tgix-idp
      # The file has the same path inside as on the host.
      - ${TGIX_OUTBOUND_CA:-/dev/null}:${TGIX_OUTBOUND_CA:-/etc/no-outbound-ca}:ro
    healthcheck:
      test: ["CMD", "curl", "--fail", "--silent", "--noproxy", "*", "http://127.0.0.1:9000/health/ready"]
      interval: 10s
      timeout: 5s
      start_period: 60s
    init: true
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Longer than the ten seconds in which requests drain.
    stop_grace_period: 20s
    restart: unless-stopped

  database:
    image: postgres:15-bookworm
    environment:
      POSTGRES_DB: tgix
      POSTGRES_USER: tgix
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C --data-checksums
    # The details of an error quote the row, which may be personal data.
    command: ["postgres", "-c", "log_error_verbosity=terse", "-c", "log_min_error_statement=panic"]
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the server that sets up a new database answers on the socket alone.
      test: ["CMD", "pg_isready", "--quiet", "--host=127.0.0.1", "--username=tgix"]
      interval: 5s
      timeout: 5s
      start_period: 60s
    shm_size: 256mb
    restart: unless-stopped

# Fixed, because a proxy on the host arrives from the gateway's address, and TGIX_TRUSTED_PROXY must name it.
networks:
  default:
    ipam:
      config:
        - subnet: 172.29.87.0/24
          gateway: 172.29.87.1

volumes:
  database:
  master-key:
