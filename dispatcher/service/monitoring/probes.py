"""Serves /metrics, /healthz and /readyz."""

from fastapi import APIRouter
from fastapi.responses import JSONResponse, Response
from prometheus_client import generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from dispatcher.service.service import Service
from dispatcher.service.terminal_runtime import TerminalRuntime


def probes(service: Service) -> APIRouter:
    """Returns the three routes, which need no token. Load balancers ask with HEAD."""
    router = APIRouter(tags=["operations"])

    @router.head("/metrics", include_in_schema=False)
    @router.get("/metrics", response_class=Response)
    def metrics() -> Response:
        """Returns the metrics in Prometheus's text format."""
        return Response(generate_latest(service.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @router.head("/healthz", include_in_schema=False)
    @router.get("/healthz")
    async def healthz() -> JSONResponse:
        """Answers 503 if only a restart will help. An outage of the log is no such case."""
        stuck = service.stuck
        return JSONResponse({"healthy": not stuck, "stuck": stuck}, 503 if stuck else 200)

    @router.head("/readyz", include_in_schema=False)
    @router.get("/readyz")
    def readyz() -> JSONResponse:
        """Answers 503, with the reasons, unless this instance could dispatch each of its terminals now."""
        healths = {name: runtime.health for name, runtime in service.runtimes.items()}
        terminals = {
            name: {
                "role": _role(service.runtimes[name]),
                "unready": it.public_detail or None,
                "cause": it.cause or None,
            }
            for name, it in healths.items()
        }
        ready = all(health.ready for health in healths.values())
        return JSONResponse({"ready": ready, "terminals": terminals}, 200 if ready else 503)

    return router


def _role(runtime: TerminalRuntime) -> str:
    """Returns what this instance is to the terminal."""
    return "shadow" if runtime.shadow else "leader" if runtime.leading else "standby"
