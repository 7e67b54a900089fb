"""Compiles a kernel with NVRTC as CuPy would, with no GPU, and reads what ptxas reports."""

import re
from dataclasses import dataclass

from gpuseis._backends import nvrtc


@dataclass(frozen=True)
class Architecture:
    shared_a_multiprocessor: int
    most_shared_a_block: int
    most_threads: int


# From the CUDA programming guide's table of compute capabilities. All have 65,536 registers.
ARCHITECTURES = {
    75: Architecture(64 * 1024, 64 * 1024, 1024),
    80: Architecture(164 * 1024, 163 * 1024, 2048),
    90: Architecture(228 * 1024, 227 * 1024, 2048),
    120: Architecture(100 * 1024, 99 * 1024, 1536),
}


@dataclass(frozen=True)
class Compiled:
    registers: int
    spilled_bytes: int


def compile_kernel(kernel: str, architecture: int) -> Compiled:
    from cuda.bindings import nvrtc as api

    _, program = api.nvrtcCreateProgram(nvrtc.source(kernel).encode(), b"kernel.cu", 0, [], [])
    options = [*nvrtc.options(), "-ftz=true", f"-arch=sm_{architecture}", "--ptxas-options=-v"]
    (status,) = api.nvrtcCompileProgram(program, len(options), [one.encode() for one in options])
    raw = b" " * api.nvrtcGetProgramLogSize(program)[1]
    api.nvrtcGetProgramLog(program, raw)
    api.nvrtcDestroyProgram(program)
    log = raw.decode()
    if status != api.nvrtcResult.NVRTC_SUCCESS or "warning" in log:
        raise RuntimeError(log)

    def numbers(pattern: str) -> list[int]:
        return [int(found) for found in re.findall(pattern, log)]

    return Compiled(
        max(numbers(r"Used (\d+) registers")),
        max(numbers(r"(\d+) bytes spill")),
    )


def resident_blocks(architecture: int, registers: int, threads: int, shared_bytes: int) -> int:
    limits, warps = ARCHITECTURES[architecture], -(-threads // 32)
    # Registers go to warps in units of 256, from four partitions of 16,384.
    by_registers = 4 * (16384 // (-(-registers * 32 // 256) * 256)) // warps
    reserved = 1024 if architecture >= 80 else 0
    by_shared = limits.shared_a_multiprocessor // (-(-shared_bytes // 128) * 128 + reserved)
    return min(by_registers, by_shared, limits.most_threads // (32 * warps))
