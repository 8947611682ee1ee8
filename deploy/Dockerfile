# Not run: no test builds this image, since that needs a Docker engine. From the root of the repository:
#   docker build -f deploy/Dockerfile -t wakeline .
#   docker run -d -p 127.0.0.1:8080:8080 -v wakeline:/data -e WAKELINE_PUBLIC_URL=https://example.org/push wakeline
# Or with no proxy, and its own certificate:
#   docker run -d -p 443:8080 -v wakeline:/data wakeline serve --public-url https://push.example.org --acme --require-key
# A proxy on the host arrives from the container network's gateway: name that in WAKELINE_TRUSTED_PROXY.

FROM rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --package wakeline

FROM debian:bookworm-slim
# The authorities for ACME, FCM, APNs, PostgreSQL and NATS.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -m 700 -o 10001 -g 10001 /data
COPY --from=build /source/target/release/wakeline /usr/local/bin/
USER 10001:10001
ENV WAKELINE_LISTEN=0.0.0.0:8080 WAKELINE_DATA=/data
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["wakeline"]
CMD ["serve"]
