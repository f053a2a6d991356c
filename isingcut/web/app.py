"""The routes. The server itself only hands work on: a user's job is read, solved and drawn in workers."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Annotated, Literal

from fastapi import Body, FastAPI, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

import isingcut
from isingcut.web import reading, tasks
from isingcut.web.answers import Drawing, Problem, Reading, RunView
from isingcut.web.asking import Build, Job, Order
from isingcut.web.guard import Guard
from isingcut.web.pool import Pool, TaskError, Watch
from isingcut.web.runs import Limits, Runs

FileName = Literal[
    "plan.pdf", "labels.pdf", "plan.dxf", "plan.svg", "plan.html", "parts.csv", "cuts.csv", "offcuts.csv", "store.csv",
    "plan.xml", "plan.json", "job.json", "model.bqm.zip", "model.qubo.zip", "model.lp.zip",
]  # fmt: skip
CLERKS = 2  # workers for short tasks, so that those never wait for a search


async def _refuse_request(_: Request, failure: Exception) -> Response:
    """One sentence, without the input, which may be a whole file."""
    assert isinstance(failure, RequestValidationError)
    error = max(
        failure.errors(), key=lambda error: (error["type"] not in ("missing", "extra_forbidden"), len(error["loc"]))
    )
    return JSONResponse({"detail": f"{' '.join(map(ascii, error['loc'][-1:]))}: {error['msg']}"}, 422)


async def _refuse_task(_: Request, failure: Exception) -> Response:
    return JSONResponse({"detail": str(failure)}, 422)


def make_app(port: int, limits: Limits) -> FastAPI:
    runs, clerks = Runs(limits), Pool(CLERKS, limits.gigabytes, ["isingcut.web.tasks"])

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        try:
            await clerks.warm()
            await runs.pool.warm()
            yield
        finally:
            await runs.close()
            await clerks.close()

    app = FastAPI(
        title="isingcut",
        version=isingcut.__version__,
        lifespan=lifespan,
        openapi_url="/api/openapi.json",
        docs_url=None,  # those pages load their scripts from other hosts
        redoc_url=None,
        telemetry={"auto_configure": False},
        responses={"4XX": {"model": Problem}},
        exception_handlers={RequestValidationError: _refuse_request, TaskError: _refuse_task},
        generate_unique_id_function=lambda route: route.name,
    )
    app.add_middleware(Guard, port=port)

    def stored_plan(run_id: str) -> str:
        if not (stored := runs[run_id].plan_json):
            raise HTTPException(409, "this run has no plan")
        return stored

    @app.post("/api/read")
    async def read_job(job: Job) -> Reading:
        """What is understood of a job. Bad input comes back as the `refusal`, with status 200."""
        return await clerks.do(partial(reading.read, job), Watch(limits.other_seconds))

    @app.post("/api/runs", status_code=202)
    async def start_run(order: Annotated[Order, Body(discriminator="task")]) -> RunView:
        """Start a run, which waits if the workers are busy. The status is 429 if too many are waiting."""
        return runs.start(order).view()

    @app.get("/api/runs/{run_id}")
    async def get_run(run_id: str, known_revision: int | None = None) -> RunView:
        """How a run stands. While its revision is the known one, `plan`, `model` and `samples` are left null."""
        return runs[run_id].view(known_revision)

    @app.post("/api/runs/{run_id}/stop")
    async def stop_run(run_id: str) -> RunView:
        """End a run within seconds, as Ctrl-C would. It keeps its best plan, or the reads that were finished."""
        runs[run_id].stop()
        return runs[run_id].view()

    @app.get("/api/runs/{run_id}/drawings/{number}")
    async def get_drawing(run_id: str, number: int) -> Drawing:
        """One of the plan's drawings, from 1, with its parts and its cuts in order."""
        return await clerks.do(partial(tasks.drawing, stored_plan(run_id), number), Watch(limits.other_seconds))

    @app.get("/api/runs/{run_id}/files/{name}", response_class=Response)
    async def get_file(
        run_id: str,
        name: FileName,
        paper: Literal["a4", "letter"] | None = None,
        labels: Annotated[str | None, Query(max_length=40, description="Such as L7160, 62x29 or none.")] = None,
        label_column: Annotated[list[str] | None, Query(description="A column of the list for the labels.")] = None,
    ) -> Response:
        """The run's plan or model as a file. A model comes in an archive, with the map that decodes its samples."""
        if name.startswith("model."):
            if not isinstance(order := runs[run_id].order, Build):
                raise HTTPException(409, "this run has no model")
            task = partial(tasks.model_file, order, name)
        else:
            task = partial(tasks.plan_file, stored_plan(run_id), name, paper, labels, label_column)
        content = await clerks.do(task, Watch(limits.other_seconds))
        return Response(
            content, 200, {"Content-Disposition": f'attachment; filename="{name}"'}, "application/octet-stream"
        )

    app.mount("/", StaticFiles(packages=[("isingcut.web", "static")], html=True))
    return app
