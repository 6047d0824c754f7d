# The server's image: one static program, which doesn't run as root. A release builds it too.
FROM --platform=$BUILDPLATFORM golang:1.26.8 AS source
ARG TARGETARCH
ARG VERSION=dev
WORKDIR /src
COPY go.mod go.sum main.go ./
COPY internal internal
RUN CGO_ENABLED=0 GOARCH=$TARGETARCH go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /terraform-provider-heroic . && mkdir /data

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=source /terraform-provider-heroic /usr/local/bin/
# An empty folder that the user owns, for a SQLite store.
COPY --from=source --chown=65532:65532 /data /data
USER 65532:65532
WORKDIR /data
EXPOSE 8420
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["terraform-provider-heroic", "ready"]
ENTRYPOINT ["terraform-provider-heroic"]
CMD ["serve", "--listen", "0.0.0.0:8420"]
