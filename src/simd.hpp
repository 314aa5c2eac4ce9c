// Portable vectors, and run-time dispatch where the platform has it.
#pragma once

#include <cstring>
#include <vector>

#include "kernels.hpp"

// NEON is part of aarch64, so only x86-64 has a choice to make when the module loads.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(FUCOLOT_NO_DISPATCH)
#define FUCOLOT_DISPATCH __attribute__((target_clones("avx2", "default")))
#else
#define FUCOLOT_DISPATCH
#endif

// Helpers must be inlined to be compiled for their caller's instruction set.
#define FUCOLOT_INLINE inline __attribute__((always_inline))

namespace fucolot {

using Float4 = float __attribute__((vector_size(16), aligned(4), may_alias));
using Float8 = float __attribute__((vector_size(32), aligned(4), may_alias));

FUCOLOT_INLINE Float4& as_float4(float* p) { return *reinterpret_cast<Float4*>(p); }
FUCOLOT_INLINE const Float4& as_float4(const float* p) { return *reinterpret_cast<const Float4*>(p); }
FUCOLOT_INLINE Float8& as_float8(float* p) { return *reinterpret_cast<Float8*>(p); }
FUCOLOT_INLINE const Float8& as_float8(const float* p) { return *reinterpret_cast<const Float8*>(p); }

// Working memory that outlives a call, because fresh pages cost more than the arithmetic.
template <typename T>
T* reserve(std::vector<T>& scratch, Index count) {
  if (static_cast<Index>(scratch.size()) < count) scratch.resize(count);
  return scratch.data();
}

}  // namespace fucolot
