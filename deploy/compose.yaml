name: yakkan

x-yakkan: &yakkan
  build: { context: .., dockerfile: deploy/Dockerfile }
  env_file: .env
  environment:
    DATA_DIR: /var/lib/yakkan
    DATABASE_URL: postgres://yakkan:${POSTGRES_PASSWORD:?set it in deploy/.env}@postgres/yakkan
    REDIS_URL: redis://redis:6379/0
  volumes: [data:/var/lib/yakkan]
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  postgres:
    image: postgres:15
    environment: { POSTGRES_USER: yakkan, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD}" }
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck: { test: [CMD, pg_isready, -U, yakkan, -h, 127.0.0.1], interval: 5s }
    restart: unless-stopped
  redis:
    image: redis:7.2
    command: [redis-server, --save, ""]
    restart: unless-stopped
  migrate:
    <<: *yakkan
    command: [yakkan, migrate]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *yakkan
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *yakkan
    command: [celery, --app=config, worker, "--queues=default,close,imports"]
  delivery:
    <<: *yakkan
    command: [celery, --app=config, worker, "--queues=pdf,mail"]
  beat:
    <<: *yakkan
    command: [celery, --app=config, beat]

volumes:
  data:
  postgres:
