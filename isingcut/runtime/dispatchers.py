"""How numba is made to compile each kernel once, and no more of it than is needed.

Left alone, it gives a function that only other kernels call two wrappers, a full optimisation and machine code, all
unused, and repeats that for each constant that the function is called with. This rests on numba's internals.
"""

import gc
from functools import cached_property, partial
from typing import Any

from numba.core import codegen, compiler, event, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from isingcut.runtime.kernel_cache import KernelCache
from isingcut.runtime.running import off_the_main_thread

FIRST_USE = "isingcut:first_use"  # an event that lasts while a kernel is loaded or compiled
WAITING = "isingcut:waiting"  # one that recurs while the main thread waits for that
OBJECTS_BETWEEN_COLLECTIONS = 200_000  # at Python's usual 700, a tenth of a compilation goes on looking for garbage


class _LinkedOnly(codegen.JITCodeLibrary):
    """Code that is optimised, and turned into machine code, only as a part of its callers."""

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _CalleeCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _LinkedOnly(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)._replace(entry_point=object())  # a key for callers to find it by
        context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        return compiled


class _Callee(CPUDispatcher):
    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = {name: unliteral(kind) for name, kind in dict(kws).items()}
        return super().get_call_template(tuple(map(unliteral, args)), plain)


class Kernel(CPUDispatcher):
    """What Python calls. Other kernels see its `_callee` in its place."""

    def __init__(self, function: Any, **options: Any) -> None:
        super().__init__(function, {}, {"nopython": True, "no_cfunc_wrapper": True, **options})
        self._cache = KernelCache(self)

    @cached_property
    def _callee(self) -> _Callee:
        return _Callee(self.py_func, {}, self.targetoptions | {"no_cpython_wrapper": True}, _CalleeCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def compile(self, sig: Any) -> Any:
        """A KeyboardInterrupt in the middle of LLVM's work can be lost, or crash the process."""
        with event.trigger_event(FIRST_USE):
            return off_the_main_thread(partial(self._load_or_compile, sig), partial(event.start_event, WAITING))

    def _load_or_compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            thresholds = gc.get_threshold()
            gc.set_threshold(thresholds[0] and max(thresholds[0], OBJECTS_BETWEEN_COLLECTIONS))
            try:
                return super().compile(signature)
            finally:
                gc.set_threshold(*thresholds)
