# From the top of the repository: docker build -f deploy/Dockerfile -t freshroute:0.1.0 .

FROM rust:1.95.0-slim-bookworm AS build
# jemalloc needs make, beside the image's C compiler. Debian drops old versions, so a pin would rot.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends make \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /build
COPY . .
RUN cargo build --release --locked --bin freshroute

FROM debian:12.12-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /build/target/release/freshroute /usr/local/bin/
COPY LICENSE-APACHE LICENSE-MIT /usr/share/doc/freshroute/
COPY src/service/page/assets/leaflet/LICENSE /usr/share/doc/freshroute/LICENSE-leaflet
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
# Nothing outside a container reaches its loopback. Fleet data then needs a token.
ENV FRESHROUTE_HTTP=0.0.0.0:9464
EXPOSE 9464
ENTRYPOINT ["freshroute"]
CMD ["serve"]
