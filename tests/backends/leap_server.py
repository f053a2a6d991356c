"""Leap's solver API on loopback, for the real Ocean client. It enforces what a solver enforces.

It shows that the client is used rightly. Its "QPU" is simulated annealing that moves each chain as one, so it says
nothing of how hardware performs.
"""

import base64
import hashlib
import io
import json
import sys
import threading
import time
import uuid
import zlib
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlparse

import dimod
import networkx as nx
import numpy as np
from dwave.cloud.testing import mocks
from dwave.samplers import SimulatedAnnealingSampler
from ortools.sat.python import cp_model

PROGRAMMING, READOUT, DELAY = 15_000.0, 200.0, 20.0  # microseconds


class Refused(Exception):
    pass


@cache
def _solvers():
    timing = mocks.qpu_problem_timing_data() | {
        "typical_programming_time": PROGRAMMING,
        "default_programming_thermalization": 0.0,
        "qpu_delay_time_per_sample": DELAY,
        "readout_time_model": "pwl_linear",
        "readout_time_model_parameters": [0, 10_000, READOUT, READOUT],
    }
    parameters = dict.fromkeys(("num_reads", "label", "auto_scale", "annealing_time", "answer_mode"), "")
    qpu = mocks.qpu_pegasus_solver_data(
        6, problem_timing_data=timing, parameters=parameters, problem_run_duration_range=[0, 1e6]
    )
    hybrids = [
        mocks.hybrid_bqm_solver_data(minimum_time_limit=[[1, 3.0], [1024, 3.0], [10_000, 40.0]]),
        mocks.hybrid_cqm_solver_data(minimum_time_limit_s=5),
    ]
    for hybrid in hybrids:
        hybrid["properties"] |= {"category": "hybrid", "version": "1.0", "parameters": {"time_limit": ""}}
    return json.loads(json.dumps([qpu, *hybrids]))


def _doubles(text):
    return np.frombuffer(base64.b64decode(text), "<f8")


def _packed(array, kind):
    return base64.b64encode(np.asarray(array).astype(kind).tobytes()).decode()


def _anneal(bqm, reads):
    return SimulatedAnnealingSampler().sample(bqm, num_reads=reads, seed=0)


def _solve_cqm(cqm):
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    spins = {label: model.new_bool_var("") for label in cqm.variables}

    def linear(polynomial):
        terms = [round(1024 * bias) * spins[label] for label, bias in polynomial.linear.items()]
        for (a, b), bias in polynomial.quadratic.items():
            model.add_min_equality(both := model.new_bool_var(""), [spins[a], spins[b]])
            terms.append(round(1024 * bias) * both)
        return sum(terms) + round(1024 * polynomial.offset)

    for constraint in cqm.constraints.values():
        left, right = linear(constraint.lhs), round(1024 * constraint.rhs)
        model.add({"==": left == right, "<=": left <= right, ">=": left >= right}[constraint.sense.value])
    model.minimize(linear(cqm.objective))
    solver.solve(model)
    return dimod.SampleSet.from_samples_cqm({label: solver.value(spin) for label, spin in spins.items()}, cqm)


class LeapServer(ThreadingHTTPServer):
    """`fate` is what becomes of the next problems: "solve", "fail", "cancel", "hang", "throttle" or "leak".

    Values out of range are refused, unless `auto_scales` is set and the problem does not turn that off.
    """

    token = "DEV-0123456789abcdef-for-tests"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.solvers, self.problems, self.uploads = _solvers(), {}, {}
        self.fate, self.solved_before_fate, self.qpu_seconds = "solve", 0, 0.0
        self.auto_scales, self.seconds_to_accept = False, 0.0
        self.closing, self.is_holding_a_poll = threading.Event(), threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        if not isinstance(sys.exception(), ConnectionError):  # a client may leave during a long poll
            super().handle_error(request, client_address)

    def submit(self, request):
        solver = next(one for one in self.solvers if one["identity"]["name"] == request["solver"]["name"])
        fate = self.fate if len(self.problems) >= self.solved_before_fate else "solve"
        problem = {
            "id": str(uuid.uuid4()),
            "type": request["type"],
            "solver": solver["identity"],
            "label": request.get("label"),
        }
        problem |= {"submitted_on": "2026-01-01T00:00:00Z", "params": request["params"], "fate": fate}
        try:
            run = self._run_qpu if request["data"]["format"] == "qp" else self._run_hybrid
            problem["answer"] = run(solver["properties"], request)
        except Refused as refusal:
            problem |= {"fate": "fail", "error_message": str(refusal)}
        self.problems[problem["id"]] = problem
        return self.status(problem["id"]) | {"status": "PENDING"}

    def poll(self, ids, seconds):
        """A long poll: it is held open until one of the problems ends."""
        deadline = time.monotonic() + seconds
        while all(self.problems[one]["fate"] == "hang" for one in ids) and time.monotonic() < deadline:
            self.is_holding_a_poll.set()
            if self.closing.wait(0.01):
                return [self.status(one) | {"status": "CANCELLED"} for one in ids]
        return [self.status(one) for one in ids]

    def status(self, problem_id, with_answer=False):
        problem = self.problems[problem_id]
        state = {"solve": "COMPLETED", "hang": "IN_PROGRESS", "cancel": "CANCELLED"}.get(problem["fate"], "FAILED")
        message = f"no such user: {self.token}" if problem["fate"] == "leak" else "the magnet is warm"
        hidden = ("fate", "params") if with_answer and state == "COMPLETED" else ("fate", "params", "answer")
        return {"status": state, "error_message": message} | {k: v for k, v in problem.items() if k not in hidden}

    def _run_qpu(self, properties, request):
        params, data = request["params"], request["data"]
        biases = {q: h for q, h in zip(properties["qubits"], _doubles(data["lin"]), strict=True) if not np.isnan(h)}
        couplers = [tuple(pair) for pair in properties["couplers"] if pair[0] in biases and pair[1] in biases]
        couplings = dict(zip(couplers, _doubles(data["quad"]), strict=True))
        j_range = "extended_j_range" if params.get("auto_scale") is False else "j_range"
        is_scaled = self.auto_scales and params.get("auto_scale", True)
        for name, values in () if is_scaled else (("h_range", biases), (j_range, couplings)):
            if not all(properties[name][0] <= value <= properties[name][1] for value in values.values()):
                raise Refused(f"a value is outside {name}")
        reads = params.get("num_reads", 1)
        duration = PROGRAMMING + reads * (params.get("annealing_time", 20) + READOUT + DELAY)
        if not 1 <= reads <= properties["num_reads_range"][1] or duration > 1e6:
            raise Refused("too many reads, or too long a run")
        self.qpu_seconds += duration / 1e6

        chains = nx.Graph([pair for pair, value in couplings.items() if value <= min(couplings.values()) < 0])
        chains.add_nodes_from(biases)
        chain_of = {qubit: index for index, chain in enumerate(nx.connected_components(chains)) for qubit in chain}
        logical = dimod.BQM(len(set(chain_of.values())), "SPIN")
        logical.add_linear_from((chain_of[qubit], bias) for qubit, bias in biases.items())
        logical.add_quadratic_from(
            (chain_of[a], chain_of[b], j) for (a, b), j in couplings.items() if chain_of[a] != chain_of[b] and j
        )
        drawn = _anneal(logical, min(reads, 50)).record.sample
        states = drawn[:, [chain_of[qubit] for qubit in biases]]
        counts = np.bincount(np.arange(reads) % len(drawn))
        return {
            "format": "qp",
            "num_variables": properties["num_qubits"],
            "active_variables": _packed(list(biases), "<i4"),
            "energies": _packed(dimod.BQM(biases, couplings, 0, "SPIN").energies((states, list(biases))), "<f8"),
            "num_occurrences": _packed(counts, "<i4"),
            "solutions": _packed(np.packbits(states > 0, axis=1), "u1"),
            "timing": {"qpu_access_time": duration},
        }

    def _run_hybrid(self, properties, request):
        parts = self.uploads[request["data"]["data"]]
        file, seconds = io.BytesIO(b"".join(parts[number] for number in sorted(parts))), request["params"]["time_limit"]
        if seconds < (properties.get("minimum_time_limit_s") or properties["minimum_time_limit"][0][1]):
            raise Refused("the time limit is too short")
        if request["type"] == "cqm":
            samples = _solve_cqm(dimod.ConstrainedQuadraticModel.from_file(file))
        else:
            samples = _anneal(dimod.BQM.from_file(file), 200).truncate(1)
        samples.info.clear()
        samples.info.update(charge_time=seconds * 1e6, qpu_access_time=1000)
        return {"format": "bq", "data": samples.to_serializable()}


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _reply(self, body, status=200):
        content = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Type", self.headers.get("Accept", "application/json"))
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    def _handle(self):
        server, url = self.server, urlparse(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        body = zlib.decompress(body) if self.headers.get("Content-Encoding") == "deflate" else body
        if self.headers.get("X-Auth-Token") != server.token:
            return self._reply({"error_code": 401, "error_msg": "Unauthorized"}, 401)
        match self.command, *unquote(url.path).strip("/").split("/"):
            case "GET", "solvers", "remote":
                return self._reply(server.solvers)
            case "GET", "solvers", "remote", name if found := [
                s for s in server.solvers if s["identity"]["name"] == name
            ]:
                return self._reply(found[0])
            case "POST", "problems" if server.fate == "throttle":
                return self._reply({"error_code": 429, "error_msg": "Too many requests"}, 429)
            case "POST", "problems":
                accepted = [server.submit(request) for request in json.loads(body)]
                server.closing.wait(server.seconds_to_accept)
                return self._reply(accepted)
            case "GET", "problems":
                query = parse_qs(url.query)
                return self._reply(server.poll(query["id"][0].split(","), float(query.get("timeout", [0])[0])))
            case "GET", "problems", problem_id if problem_id in server.problems:
                return self._reply(server.status(problem_id, with_answer=True))
            case "POST", "bqm", "multipart":
                server.uploads[upload := str(uuid.uuid4())] = {}
                return self._reply({"id": upload})
            case "GET", "bqm", "multipart", upload, "status":
                parts = [
                    {"part_number": n, "checksum": hashlib.md5(part).hexdigest()}
                    for n, part in server.uploads[upload].items()
                ]
                return self._reply({"status": "UPLOAD_IN_PROGRESS", "parts": parts})
            case "PUT", "bqm", "multipart", upload, "part", number:
                server.uploads[upload][int(number)] = body
                return self._reply({})
            case "POST", "bqm", "multipart", _, "combine":
                return self._reply({})
        return self._reply({"error_code": 404, "error_msg": "Not found"}, 404)

    do_GET = do_POST = do_PUT = _handle
