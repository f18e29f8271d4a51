// Package hugeheap puts the first megabytes of the Go heap on huge pages, on
// Linux. The command imports it for that effect; the library must not.
//
// A job on a few thousand vertices takes a few milliseconds, and about a tenth
// of that would go into page faults, half of them while other packages
// initialize. This one imports only syscall, so that it comes before those.
package hugeheap
