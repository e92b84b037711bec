FROM python:3.11-slim-bookworm

COPY deploy/system-packages.sh /tmp/
RUN /tmp/system-packages.sh \
    && apt-get install -qq -y --no-install-recommends postgresql-client \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /tmp/
RUN pip install --no-cache-dir -r /tmp/requirements.txt
COPY . /tmp/yakkan
RUN pip install --no-cache-dir --no-deps /tmp/yakkan && rm -rf /tmp/yakkan

RUN useradd --system --create-home --home-dir /var/lib/yakkan yakkan
USER yakkan
WORKDIR /var/lib/yakkan
ENV DATA_DIR=/var/lib/yakkan
EXPOSE 8000
CMD ["gunicorn", "config.wsgi", "--bind=0.0.0.0:8000", "--workers=2", "--threads=4", "--timeout=120"]
