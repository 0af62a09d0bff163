"""Pass a NamedTuple as one pointer.

numba passes every field of every array in a tuple as an argument of its own, hundreds for a sweep's state.
Writing and optimising those calls is most of the time that compiling takes.
"""

import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    """It has the tuple's fields and methods. A field that is a NamedTuple is again a reference."""

    def __init__(self, target: Any) -> None:
        self.target, self.instance_class = target, target.instance_class
        # The name goes into that of every function that takes one, so it is kept short.
        digest = hashlib.sha256(f"{self.instance_class.__module__}{target}".encode()).hexdigest()[:12]
        super().__init__(f"{self.instance_class.__name__}_{digest}")

    @property
    def key(self) -> Any:
        return self.target

    def field_type(self, name: str) -> Any:
        field = self.target[self.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    if isinstance(reference.field_type(name), Reference):
        return address
    value = builder.load(address)
    # Tuples never change. Unless LLVM knows that, it reads the field anew in each turn of a loop.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@intrinsic
def by_reference(_: Any, named_tuple: Any) -> Any:
    """For use at the top of an entry. The reference holds until the entry returns."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, arguments[0])
        # An empty instruction that the optimiser cannot see through, so that no read moves before this write.
        return builder.asm(ir.FunctionType(slot.type, [slot.type]), "", "=r,0,~{memory}", [slot], side_effect=True)

    return Reference(named_tuple)(named_tuple), generate
