"""Optimise a sweep once, not once per level of calls.

numba optimises every function and emits machine code for it, and does both again within each caller.
Here inner functions stay as plain LLVM IR, and only the entry that Python calls is optimised, as one
program. That reaches into numba, so one that lacks a part used here, or was not tested, gets the stock
pipeline: the same results, after a first run several times as long.
"""

import graphlib
from typing import Any

import numba
from llvmlite import binding
from numba.core import codegen as numba_codegen
from numba.core.compiler import Compiler

_TESTED_NUMBA = {(0, 68)}
_Library: Any = getattr(numba_codegen, "JITCodeLibrary", object)
_USED_PARTS = {
    _Library: (
        "_ensure_finalized",
        "_finalize_dynamic_globals",
        "_finalize_final_module",
        "_get_module_for_linking",
        "_optimize_final_module",
        "_optimize_functions",
        "add_linking_library",
        "enable_object_caching",
    ),
    Compiler: ("compile_extra",),
    binding: ("create_pass_builder", "create_pipeline_tuning_options"),
}


class _NoMachineCode:
    """A code generator for a library that has no machine code to hand an environment to."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _InnerLibrary(_Library):
    def __init__(self, codegen: Any, function: Any) -> None:
        super().__init__(_NoMachineCode(codegen), function.__qualname__)
        # Vectorising every short loop would double the compile time, and slow those loops down.
        self._attribute = "noinline" if getattr(function, "compiled_as", None) == "vectorised" else "optsize"
        self.callees: list[Any] = []

    def add_linking_library(self, library: Any) -> None:
        """Linking waits for the entry, or each level of calls would copy all the code below it."""
        library._ensure_finalized()
        self.callees.append(library)

    def own_module(self) -> Any:
        return super()._get_module_for_linking()

    def _get_module_for_linking(self) -> Any:
        whole = self.own_module().clone()
        calls = graphlib.TopologicalSorter(_calls_below(self, {}))
        # The linker takes only what is already called, so callers come first.
        for library in reversed(list(calls.static_order())[:-1]):
            is_inner = isinstance(library, _InnerLibrary)
            whole.link_in(library.own_module() if is_inner else library._get_module_for_linking(), preserve=True)
        return whole

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.add_function_attribute(self._attribute)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


def _calls_below(library: Any, found: dict[Any, list[Any]]) -> dict[Any, list[Any]]:
    if library not in found:
        found[library] = getattr(library, "callees", [])
        for callee in found[library]:
            _calls_below(callee, found)
    return found


class _EntryLibrary(_Library):
    def __init__(self, codegen: Any, function: Any) -> None:
        super().__init__(codegen, function.__qualname__)

    def _optimize_final_module(self) -> None:
        # Private functions may lose their unused arguments, such as most of an array's fields. Merely internal
        # ones would keep their names, and other compiled code would call them with the old arguments.
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr and not function.is_declaration:
                function.linkage = binding.Linkage.private
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = True
        # These pay off on long loops only, and a block of rows is short.
        tuning.loop_interleaving = tuning.loop_unrolling = tuning.slp_vectorization = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _Pipeline(Compiler):
    library_class: type

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _InnerPipeline(_Pipeline):
    library_class = _InnerLibrary


class _EntryPipeline(_Pipeline):
    library_class = _EntryLibrary


_HAS_PARTS = all(hasattr(owner, name) for owner, names in _USED_PARTS.items() for name in names)
IS_IN_USE = _HAS_PARTS and numba.version_info.short in _TESTED_NUMBA
INNER, ENTRY = (_InnerPipeline, _EntryPipeline) if IS_IN_USE else (Compiler, Compiler)
