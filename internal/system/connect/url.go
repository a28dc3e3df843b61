package connect

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
)

const urlForms = "tcp://HOST:PORT, http://HOST:PORT/PATH, serial:///dev/ttyUSB0?baud=115200, nats://HOST/POOL or model:FILE"

var secretParameter = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)([?&][^=&]*(?:pass|pwd|secret|token|auth|api.?key)[^=&]*=)[^&]*`)
})

// Redact returns a URL without its credentials, for messages and reports. It
// does not parse, since a password is just as secret in a malformed URL.
func Redact(address string) string {
	if strings.HasPrefix(address, "model:") {
		return address
	}
	address = secretParameter().ReplaceAllStringFunc(address, func(parameter string) string {
		name, value, _ := strings.Cut(parameter, "=")
		if strings.Contains(value, "@") { // this may be the end of a password, whose start must go too
			return name + "=@xxxxx"
		}
		return name + "=xxxxx"
	})
	end := strings.LastIndexByte(address, '@')
	if end < 0 {
		return address
	}
	start := 0
	if i := strings.Index(address[:end], "://"); i >= 0 {
		start = i + len("://")
	}
	if user, _, hasPassword := strings.Cut(address[start:end], ":"); hasPassword {
		start += len(user) + 1
	}
	return address[:start] + "xxxxx" + address[end:]
}

// parseURL never passes on an error of net/url, because those quote the password.
func parseURL(address string) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil || u.Opaque != "" || u.Scheme == "" {
		return nil, notASystem(address)
	}
	if strings.Contains(u.EscapedPath()+u.RawQuery+u.Fragment, "@") && u.User == nil && u.Port() != "" && u.Scheme != "http" && u.Scheme != "https" {
		return nil, fmt.Errorf("%s has an @ after its host\n  In a password, write / ? and # as %%2F, %%3F and %%23", Redact(address))
	}
	return u, nil
}

func notASystem(address string) error {
	return fmt.Errorf("%s is not the URL of a system\n  Write %s", Redact(address), urlForms)
}

// parameters returns the query of u, which may hold only the known names.
func parameters(u *url.URL, known ...string) (url.Values, error) {
	values, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, fmt.Errorf("the parameters of %s are malformed: write ?NAME=VALUE&NAME=VALUE", Redact(u.String()))
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("a %s URL has no parameter %q; it takes %s", u.Scheme, name, strings.Join(known, ", "))
		}
	}
	return values, nil
}
