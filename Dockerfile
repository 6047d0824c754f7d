# The server's image: one static program, which doesn't run as root.
FROM golang:1.26.8 AS source
WORKDIR /src
COPY go.mod go.sum main.go ./
COPY internal internal
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w" -o /terraform-provider-heroic .

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=source /terraform-provider-heroic /usr/local/bin/
# An empty folder that the user owns, for a SQLite store.
COPY --from=gcr.io/distroless/static-debian12:nonroot --chown=65532:65532 /home/nonroot /data
WORKDIR /data
EXPOSE 8420
ENTRYPOINT ["terraform-provider-heroic"]
CMD ["serve", "--listen", "0.0.0.0:8420"]
