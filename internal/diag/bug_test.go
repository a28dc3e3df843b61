package diag

import (
	"errors"
	"strings"
	"testing"
)

func slip() { panic("a slip") }

func TestAPanicInNestedGroupsReachesCatchWithItsOwnStack(t *testing.T) {
	err := Catch(func() error {
		var outer Group
		outer.Go(func() {
			var inner Group
			inner.Go(slip)
			inner.Wait()
		})
		outer.Wait()
		return nil
	})
	bug, ok := errors.AsType[*Bug](err)
	if !ok || !IsInconclusive(err) || bug.Value != "a slip" || !strings.Contains(bug.Stack, "diag.slip") {
		t.Errorf("got %v", err)
	}
}
