// Package captest runs a test's work under a cap on memory and time.
package captest

import (
	"context"
	"runtime"
	"testing"
	"time"
)

// deadline is far beyond what any work takes. It ends what would otherwise hang.
const deadline = 2 * time.Minute

// Run fails the test if work allocates more than some MiB in all, or outlasts its context.
// It counts the whole process, so the test must not be a parallel one.
func Run(t testing.TB, mebibytes uint64, work func(context.Context)) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), deadline)
	defer cancel()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work(ctx)
	runtime.ReadMemStats(&after)
	used := (after.TotalAlloc - before.TotalAlloc) >> 20
	t.Logf("allocated %d MiB of %d", used, mebibytes)
	if used > mebibytes || ctx.Err() != nil {
		t.Errorf("the work is over its cap on memory, or on time (%v)", ctx.Err())
	}
}

// Held returns the bytes that are in use once garbage has been collected.
func Held() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}
