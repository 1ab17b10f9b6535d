"""Numba's pipeline without the work that kernels do not need. The machine code means the same.

All of this leans on Numba's private parts, and is imported only for the versions that `pipeline` lists.
"""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from numba.core import cgutils, codegen, compiler, compiler_machinery, lowering, typed_passes, types

ITEMS, ITEMSIZE, DATA, SHAPE, STRIDES = range(2, 7)  # the fields of Numba's arrays


class _Lower(lowering.Lower):
    """Indexes arrays by whole numbers in far fewer instructions, and leaves dead variables alone."""

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not self._plain(array, index):
            return super().lower_getitem(kind, expression, array, index, signature)
        result, builder = signature.return_type, self.builder
        pointer = self._pointer(array, index)
        if not isinstance(result, types.Array):
            value = self.context.unpack_value(builder, result, pointer, self._alignment(array))
            return self.context.cast(builder, value, result, kind)
        whole, view = self.loadvar(array.name), self.context.get_constant_null(result)
        view, size = builder.insert_value(view, pointer, DATA), builder.extract_value(whole, ITEMSIZE)
        view, dropped = builder.insert_value(view, size, ITEMSIZE), self.typeof(array.name).ndim - result.ndim
        for axis in range(result.ndim):
            length = builder.extract_value(whole, [SHAPE, dropped + axis])
            view = builder.insert_value(view, length, [SHAPE, axis])
            view = builder.insert_value(
                view, builder.extract_value(whole, [STRIDES, dropped + axis]), [STRIDES, axis]
            )
            size = builder.mul(size if axis else size.type(1), length)
        return self.context.cast(builder, builder.insert_value(view, size, ITEMS), result, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        kind = self.typeof(array.name)
        if self._plain(array, index) != getattr(kind, "ndim", None):
            return super().lower_setitem(array, index, value, signature)
        code = self.context.cast(self.builder, self.loadvar(value.name), self.typeof(value.name), kind.dtype)
        return self.context.pack_value(
            self.builder, kind.dtype, code, self._pointer(array, index), self._alignment(array)
        )

    def delvar(self, name: str) -> None:
        pass

    def _plain(self, array: Any, index: Any) -> int:
        """How many whole numbers index a contiguous array; zero for any other kind of indexing."""
        kind, parts = self.typeof(array.name), self.typeof(index.name)
        parts = list(parts) if isinstance(parts, types.containers.BaseTuple) else [parts]
        contiguous = isinstance(kind, types.Array) and kind.layout == "C"
        return len(parts) * (contiguous and all(isinstance(part, types.Integer) for part in parts))

    def _alignment(self, array: Any) -> int | None:
        return None if self.typeof(array.name).aligned else 8

    def _pointer(self, array: Any, index: Any) -> Any:
        builder, whole, kinds = self.builder, self.loadvar(array.name), self.typeof(index.name)
        many, given = isinstance(kinds, types.containers.BaseTuple), self.loadvar(index.name)
        parts = (
            zip(kinds, cgutils.unpack_tuple(builder, given, len(kinds)), strict=True)
            if many
            else [(kinds, given)]
        )
        indices = [self.context.cast(builder, code, kind, types.intp) for kind, code in parts]
        offset = None
        for axis in range(self.typeof(array.name).ndim):
            length = builder.extract_value(whole, [SHAPE, axis])
            if axis >= len(indices):
                offset = builder.mul(offset, length)
                continue
            place = builder.add(
                indices[axis], builder.and_(builder.ashr(indices[axis], length.type(63)), length)
            )
            offset = builder.add(builder.mul(offset, length), place) if axis else place
        return builder.gep(builder.extract_value(whole, DATA), [offset], inbounds=True)


class _Library(codegen.JITCodeLibrary):
    """Numba would set up its passes anew for every function that a module only declares."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        super()._optimize_functions(
            SimpleNamespace(functions=[f for f in module.functions if not f.is_declaration])
        )


class _Part(_Library):
    """Numba would optimise and assemble a function again within each of its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "robodeploy_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        super().run_pass(state)
        if state.flags.no_compile:
            state["cr"] = lowered = state["cr"]._replace(cfunc=[].copy)  # any new built-in: it is only a key
            state.targetctx.insert_user_function(lowered.cfunc, lowered.fndesc, [state.library])
        return True


class Outer(compiler.CompilerBase):
    library = _Library

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.flags.no_compile = self.library is _Part
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        swaps = {typed_passes.NativeLowering: _Lowering}
        passes.passes = [
            (swaps.get(each, each), name)
            for each, name in passes.passes
            if each is not typed_passes.NopythonRewrites
        ]
        passes.finalize()
        return [passes]


class Inner(Outer):
    library = _Part
