# From the project's root: docker build -f deploy/Dockerfile -t hull-monitor .
FROM python:3.12-slim AS build
RUN pip install --no-cache-dir 'uv>=0.9,<1'
WORKDIR /source
COPY pyproject.toml uv.lock README.md ./
COPY monitor monitor
COPY simulator simulator
RUN UV_PROJECT_ENVIRONMENT=/opt/hull-monitor uv sync --frozen --no-editable --compile-bytecode

FROM python:3.12-slim
COPY --from=build /opt/hull-monitor /opt/hull-monitor
RUN useradd --uid 9464 hullmon && install -d -o hullmon /var/lib/hull-monitor
ENV PATH=/opt/hull-monitor/bin:$PATH NUMBA_CACHE_DIR=/var/lib/hull-monitor/cache
USER hullmon
VOLUME /var/lib/hull-monitor
ENTRYPOINT ["hullmon"]
CMD ["run", "--config", "/etc/hull-monitor/hull.toml"]
