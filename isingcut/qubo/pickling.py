"""Models and terms hold closures, caches and pyqubo objects, none of which the standard pickle takes."""

import io
import pickle
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import Any

_LRU_WRAPPER = type(lru_cache(len))


class Picklable:
    """Goes into any pickle as the bytes that cloudpickle makes of it, without what it has cached."""

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (_dumps(self),)


def _dumps(whole: Picklable) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            kind = type(value)
            if kind is MappingProxyType:
                return _read_only, (dict(value),)
            if kind is _LRU_WRAPPER and "." in value.__qualname__:  # made at run time, so it cannot be imported
                return _cached, (value.__wrapped__, value.cache_parameters())
            if isinstance(value, Picklable):  # within one pickle, so that what they share stays shared
                state = {k: v for k, v in vars(value).items() if not isinstance(getattr(kind, k, 0), cached_property)}
                return _blank, (kind,), state
            return super().reducer_override(value)

    file = io.BytesIO()
    Pickler(file, pickle.HIGHEST_PROTOCOL).dump(whole)
    return file.getvalue()


def _blank(kind: type) -> Any:
    return object.__new__(kind)


def _read_only(entries: dict[Any, Any]) -> Any:
    return MappingProxyType(entries)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
