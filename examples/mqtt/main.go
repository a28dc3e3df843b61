// Mqtt is a mapper: it turns the symbols of alphabet.txt into MQTT 3.1.1 packets
// for a real broker, and the broker's packets back into symbols.
//
//	mosquitto -c examples/mqtt/mosquitto.conf &
//	sfsm learn --alphabet examples/mqtt/alphabet.txt -o mosquitto.dot -- go run ./examples/mqtt
//
// It has no time-out to tune. Each packet is followed by a ping, and a broker
// answers in order, so the reply is all that comes before the ping's response.
package main

import (
	"bufio"
	"crypto/rand"
	"flag"
	"fmt"
	"log"
	"net"
	"os"
	"strings"
)

func main() {
	broker := flag.String("broker", "127.0.0.1:18830", "the broker's `address`")
	flag.Parse()
	log.SetFlags(0)
	// With a name of its own, each of several jobs has its own session and topic on one broker.
	m := &mapper{broker: *broker, name: "sfsm" + rand.Text()[:16]}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		if lines.Text() == "reset" {
			m.reset()
			fmt.Println("ok")
		} else {
			fmt.Println(m.step(lines.Text()))
		}
	}
	m.reset()
}

type mapper struct {
	broker string
	name   string // of the client, and of its topic
	conn   net.Conn
	from   *bufio.Reader
}

// reset leaves the broker with no connection, session or retained message of ours.
func (m *mapper) reset() {
	if m.conn != nil {
		m.step("disconnect")
	}
	m.step("connect")
	m.step("forget")
	m.step("disconnect")
}

// step sends one packet, on a new connection if the last was closed, and names what comes back.
func (m *mapper) step(input string) string {
	if m.conn == nil {
		conn, err := net.Dial("tcp", m.broker)
		if err != nil {
			log.Fatalf("%v\nStart the broker: mosquitto -c examples/mqtt/mosquitto.conf", err)
		}
		m.conn, m.from = conn, bufio.NewReader(conn)
	}
	_, err := m.conn.Write(append(m.packetFor(input), packet(pingReq)...))
	var outputs []string
	for err == nil {
		var output string
		if output, err = receive(m.from); output == "pingresp" {
			break
		} else if err == nil {
			outputs = append(outputs, output)
		}
	}
	if err != nil {
		m.conn.Close()
		m.conn, outputs = nil, append(outputs, "closed")
	}
	if len(outputs) == 0 {
		return "nothing"
	}
	return strings.Join(outputs, "+")
}

func (m *mapper) packetFor(input string) []byte {
	const (
		level, noKeepAlive   = "\x04", "\x00\x00"
		clean, keepSession   = "\x02", "\x00"
		packetID, atMostOnce = "\x00\x01", "\x00"
	)
	name := text(m.name)
	switch input {
	case "connect":
		return packet(connect, text("MQTT"), level, clean, noKeepAlive, name)
	case "resume":
		return packet(connect, text("MQTT"), level, keepSession, noKeepAlive, name)
	case "disconnect":
		return packet(disconnect)
	case "subscribe":
		return packet(subscribe, packetID, name, atMostOnce)
	case "unsubscribe":
		return packet(unsubscribe, packetID, name)
	case "publish":
		return packet(publish, name, "hello")
	case "retain":
		return packet(publish|retained, name, "hello")
	case "forget": // an empty retained message removes the one before it
		return packet(publish|retained, name)
	}
	log.Fatalf("unknown input %q", input)
	return nil
}
