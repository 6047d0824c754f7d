# Two Nakamas, their database, and the server that governs their consoles.
# The guide "Nakama's console" has the steps. Only the server is published, on loopback.
x-nakama: &nakama
  image: heroiclabs/nakama:3.40.0
  # Nakama's own admin gets a password that nobody knows.
  entrypoint:
    - /bin/sh
    - -ec
    - |
      database="postgres:$$(cat /run/secrets/postgres)@postgres:5432/$$INSTANCE"
      /nakama/nakama migrate up --database.address "$$database"
      exec /nakama/nakama --name "$$INSTANCE" --database.address "$$database" \
        --console.signing_key "$$(cat "/run/secrets/nakama-$$INSTANCE")" \
        --console.password "$$(cat /proc/sys/kernel/random/uuid)"
  networks: [inside]
  depends_on:
    postgres:
      condition: service_healthy

services:
  heroic:
    build: ../..
    command: [serve, --config, /etc/heroic/serve.hcl]
    ports: ["127.0.0.1:8420:8420"]
    networks: [default, inside]
    secrets: [nakama-qa, nakama-prod]
    volumes:
      - ./serve.hcl:/etc/heroic/serve.hcl:ro
      - heroic:/data

  nakama-qa:
    <<: *nakama
    environment:
      INSTANCE: qa
    secrets: [postgres, nakama-qa]

  nakama-prod:
    <<: *nakama
    environment:
      INSTANCE: prod
    secrets: [postgres, nakama-prod]

  postgres:
    image: postgres:15
    environment:
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres
    networks: [inside]
    secrets: [postgres]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1]
      interval: 2s
      retries: 30

# Nothing else can reach this network, so nobody can go around the server.
networks:
  inside:
    internal: true

secrets:
  postgres:
    file: secrets/postgres
  nakama-qa:
    file: secrets/nakama-qa
  nakama-prod:
    file: secrets/nakama-prod

volumes:
  heroic:
  postgres:
