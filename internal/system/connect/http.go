package connect

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"sfsm/internal/diag"
	"sfsm/internal/system"
	"sfsm/internal/system/line"
)

// An httpLink sends each line as a POST, and takes the body of the response as the reply.
type httpLink struct {
	url       *url.URL
	protocol  line.Options
	client    *http.Client
	firstConn atomic.Pointer[net.Conn] // the connection that proved the server reachable

	cancel   context.CancelFunc // of the request in flight
	response chan httpResponse
	unread   []byte
}

type httpResponse struct {
	body []byte
	err  error
}

func httpDialer(u *url.URL, timeout time.Duration, protocol line.Options) (line.Dialer, error) {
	proxy, err := http.ProxyFromEnvironment(&http.Request{URL: u}) // never one for loopback
	if err != nil || u.Hostname() == "" {
		return nil, fmt.Errorf("%s has no host, or the proxy in the environment is malformed", Redact(u.String()))
	}
	u, security, err := takeAuthority(u)
	if err != nil {
		return nil, err
	}
	firstHop := u
	if proxy != nil {
		firstHop = proxy
	}
	return withRetries(timeout, func(ctx context.Context) (line.Link, error) {
		conn, err := dialTCP(ctx, hostAndPort(firstHop), timeout)
		if err != nil {
			return nil, err
		}
		link := &httpLink{url: u, protocol: protocol, cancel: func() {}}
		link.firstConn.Store(&conn)
		jar, _ := cookiejar.New(nil) // it has no error to give
		link.client = &http.Client{Jar: jar, CheckRedirect: sameServerOnly, Transport: &http.Transport{
			Proxy: http.ProxyURL(proxy), DialContext: link.dial, DisableCompression: true, TLSClientConfig: security,
		}}
		return link, nil
	}), nil
}

// takeAuthority takes ca=FILE out of an https URL. The other parameters are the server's, and stay as they are written.
func takeAuthority(u *url.URL) (*url.URL, *tls.Config, error) {
	if u.Scheme != "https" || !u.Query().Has("ca") {
		return u, nil, nil
	}
	path, authorities := u.Query().Get("ca"), x509.NewCertPool()
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot read ca=%s: %w", path, cause(err))
	}
	if !authorities.AppendCertsFromPEM(content) {
		return nil, nil, fmt.Errorf("ca=%s holds no certificate in PEM form", path)
	}
	rest := *u
	rest.RawQuery = strings.Join(slices.DeleteFunc(strings.Split(u.RawQuery, "&"), func(p string) bool { return strings.HasPrefix(p, "ca=") }), "&")
	return &rest, &tls.Config{RootCAs: authorities}, nil
}

func hostAndPort(u *url.URL) string {
	usual := map[string]string{"http": "80", "https": "443", "socks5": "1080", "socks5h": "1080"}
	return net.JoinHostPort(strings.ToLower(u.Hostname()), cmp.Or(u.Port(), usual[u.Scheme]))
}

// dial uses the connection that is already open: a server that takes one at a time would never get past it.
func (l *httpLink) dial(ctx context.Context, network, address string) (net.Conn, error) {
	if conn := l.firstConn.Swap(nil); conn != nil {
		return *conn, nil
	}
	return new(net.Dialer).DialContext(ctx, network, address)
}

// sameServerOnly follows a redirect only if it keeps the server and the posted line.
func sameServerOnly(next *http.Request, earlier []*http.Request) error {
	first := earlier[0].URL
	if next.Method != http.MethodPost || next.URL.Scheme != first.Scheme || hostAndPort(next.URL) != hostAndPort(first) || len(earlier) > 5 {
		return http.ErrUseLastResponse
	}
	next.URL.User = cmp.Or(next.URL.User, first.User) // an absolute Location has none
	return nil
}

// Paired tells the protocol that no reply can be taken for another's.
func (l *httpLink) Paired() {}

// Persistent tells the protocol that the server may still be busy with a request of an earlier link.
func (l *httpLink) Persistent() {}

func (l *httpLink) Send(p []byte, _ time.Duration) {
	l.cancel()
	ctx, cancel := context.WithCancel(context.Background())
	response, body := make(chan httpResponse, 1), string(bytes.TrimSuffix(p, []byte("\n")))
	l.cancel, l.response = cancel, response
	go func() {
		var reply []byte
		err := diag.Catch(func() (err error) {
			reply, err = l.post(ctx, body)
			return err
		})
		response <- httpResponse{reply, err}
	}()
}

func (l *httpLink) Receive(p []byte, wait time.Duration) (int, error) {
	if len(l.unread) == 0 && wait > 0 {
		select {
		case response := <-l.response:
			if response.err != nil {
				return 0, response.err
			}
			l.unread = response.body
		case <-time.After(wait):
		}
	}
	n := copy(p, l.unread)
	l.unread = l.unread[n:]
	return n, nil
}

func (l *httpLink) post(ctx context.Context, body string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, l.url.String(), strings.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("cannot post to %s", Redact(l.url.String()))
	}
	request.Header.Set("Content-Type", "text/plain; charset=utf-8")
	if strings.HasPrefix(body, "{") {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := l.client.Do(request)
	if err != nil {
		return nil, l.failure(err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(io.LimitReader(response.Body, line.MaxLine+2))
	if err != nil {
		return nil, l.failure(err)
	}
	// A reset that is refused has reset nothing. Of several lines, some may have nothing to undo.
	isReset := !l.protocol.ResetRestart && slices.Equal(l.protocol.ResetsWith(), []string{body})
	switch {
	case l.protocol.HTTPStatus && !isReset:
		return withStatus(response.StatusCode, reply, l.protocol.JSON), nil
	case response.StatusCode/100 != 2:
		return nil, refusal(body, response, reply, isReset)
	}
	return oneLine(reply), nil
}

// withStatus returns one line for a response: its status and then its body, or an object with the key http_status.
func withStatus(status int, body []byte, asObject bool) []byte {
	text := strings.TrimSpace(string(oneLine(body)))
	if !asObject {
		words := append([]string{strconv.Itoa(status)}, strings.FieldsFunc(text, func(r rune) bool { return r == '\r' || r == '\n' })...)
		return []byte(strings.Join(words, " ") + "\n")
	}
	var object map[string]json.RawMessage
	if json.Unmarshal(body, &object) != nil || object == nil {
		object = map[string]json.RawMessage{} // an error page gives no other output
	}
	object["http_status"] = json.RawMessage(strconv.Itoa(status))
	reply, _ := json.Marshal(object) // its values are JSON already
	return append(reply, '\n')
}

// failure tells a server that went away from one that we cannot talk to.
func (l *httpLink) failure(err error) error {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, broken := errors.AsType[*net.OpError](err)
	reason := cause(err).Error()
	switch {
	case untrusted:
		return fmt.Errorf("cannot trust %s: %s\n  To trust your own authority, add ?ca=FILE", l.url.Host, reason)
	case broken || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || strings.Contains(reason, "closed idle connection"):
		return dropped(err)
	}
	return diag.Inconclusive(fmt.Errorf("%s does not speak %s: %s\n  For bare lines on a socket, use tcp://%[1]s", l.url.Host, l.url.Scheme, system.Show(reason)))
}

func refusal(sent string, response *http.Response, body []byte, isReset bool) error {
	message := fmt.Sprintf("the system answered %s with the HTTP status %s", system.Show(sent), system.Show(response.Status))
	if target, err := response.Location(); err == nil {
		message += fmt.Sprintf("\n  The redirect to %s is not followed. If it is right, give that URL.", system.Show(Redact(target.String())))
	} else if text := strings.TrimSpace(string(body)); text != "" {
		message += "\n  < " + system.Show(text)
	}
	if !isReset {
		message += "\n  If that is behaviour to test or learn, --http-status makes the status part of the output."
	}
	return diag.Inconclusive(errors.New(message))
}

// oneLine ends a body with one newline, and puts indented JSON on one line.
func oneLine(body []byte) []byte {
	body = bytes.TrimRight(body, "\r\n")
	var compact bytes.Buffer
	if bytes.IndexByte(body, '\n') >= 0 && json.Compact(&compact, body) == nil {
		body = compact.Bytes()
	}
	return append(body, '\n')
}

func (l *httpLink) Close() error {
	l.cancel()
	l.client.CloseIdleConnections()
	if conn := l.firstConn.Swap(nil); conn != nil {
		return (*conn).Close()
	}
	return nil
}
