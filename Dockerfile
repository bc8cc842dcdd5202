FROM rust:1.95-bookworm AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends libpq-dev libssl-dev pkg-config python3 \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
RUN cargo build --release --locked && python3 deploy/crate_notices.py >crate-notices

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl libpq5 libssl3 \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 tgix-idp \
    && useradd --uid 10001 --gid 10001 --home-dir /var/lib/tgix-idp --shell /usr/sbin/nologin tgix-idp \
    && install -d -m 0700 -o tgix-idp -g tgix-idp /var/lib/tgix-idp
COPY --from=build /source/target/release/tgix-idp /usr/local/bin/
COPY --from=build /source/LICENSE /source/static/fonts/OFL.txt /source/crate-notices /usr/share/doc/tgix-idp/

# The image has no PostgreSQL server: give it DATABASE_URL, and TGIX_PUBLIC_URL.
ENV TGIX_LISTEN=0.0.0.0:8080 \
    TGIX_PRIVATE_LISTEN=0.0.0.0:9000 \
    TGIX_DATA_DIR=/var/lib/tgix-idp \
    TGIX_LOG_FORMAT=json
USER 10001:10001
WORKDIR /var/lib/tgix-idp
# Holds the master key, without which the database cannot be used.
VOLUME /var/lib/tgix-idp
EXPOSE 8080 9000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["curl", "--fail", "--silent", "--noproxy", "*", "http://127.0.0.1:9000/health/ready"]
ENTRYPOINT ["tgix-idp"]
CMD ["serve"]
