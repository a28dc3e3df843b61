//go:build !unix

package line

// readArrived would read without waiting. Here a line too many is found only by a read that waits.
func readArrived(Reader, []byte) int { return 0 }
