"""numba's compiler, less the work that our kernels do not need. Only this file relies on its internals."""

from functools import cached_property
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags


class _QuickFlags(Flags):
    """numba looks its options up for every operator that it types, which takes a fifth of all its time."""

    @cached_property
    def _key(self) -> str:
        flags = self.copy()
        for name in ("no_cpython_wrapper", "forceinline"):  # These need no further copy of min or np.zeros.
            flags.discard(name)
        return flags.summary()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _QuickFlags) and self._key == other._key


class KernelCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.flags = _QuickFlags(self.state.flags)
        return super().compile_extra(func)


class _InnerLibrary(JITCodeLibrary):
    """Code for callers to copy. A numba that no longer calls these methods compiles it as usual."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # This keeps the copy for callers, before the change below.
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM makes no machine code of these.
        super()._finalize_specific()


class InnerCompiler(KernelCompiler):
    """For the kernels that only other kernels call.

    numba optimises each function and makes machine code of it, and does both again for the copy in each
    caller. A kernel three calls deep is so compiled four times. Here only the last copy is.
    """

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _InnerLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)
