// Package mqtt takes messages from a broker without losing any, and finds
// sensors' values in them.
//
// The session is persistent, so the broker keeps what is published at QoS 1
// while the subscriber is away, and a message is acknowledged only once its
// handler has stored it. A message may therefore arrive twice.
package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"sync"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/trackwatch/trackwatch/drivers"
)

const (
	// window is how many messages may wait at each step. It exceeds the embedded broker's 1024 in flight.
	window = 2048
	// stepTimeout bounds connecting, subscribing and each write.
	stepTimeout = 15 * time.Second
	keepAlive   = 20 * time.Second
	// stallLimit is how long a full window may hold up paho's reader. It is under paho's ping timeout.
	stallLimit = 5 * time.Second
	// settled is how long a connection must last for the next one to be tried at once.
	settled = 10 * time.Second
	// maxPacket is far above what brokers pass by default: a queued message over it would break every connection.
	maxPacket = 64 << 20
	refused   = 0x80
)

// Config says which broker to ask for what.
type Config struct {
	// Broker is mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS.
	Broker string
	// ClientID names the session. It must stay the same across restarts, and no other client may use it.
	ClientID           string
	Username, Password string
	// TLS may add a private authority or a client certificate to an mqtts broker.
	TLS *tls.Config
	// Dial, if set, makes each connection. Broker then only names the broker in errors.
	Dial    func(ctx context.Context) (net.Conn, error)
	Filters []string
	// Transient leaves no session behind, for a look at what is being published.
	Transient bool
	// OnState, if set, is called with nil each time the filters are in place,
	// and with the reason each time a connection fails or ends. Calls do not overlap.
	OnState func(error)
}

// Message is one message from the broker.
type Message struct {
	Topic   string
	Payload []byte
	// Retained marks an old message that the broker replays on every subscription.
	// It shows nothing about the present, and Received is not its time.
	Retained bool
	Received time.Time
}

// Handler starts on a message and returns a function that waits until it is
// stored, so that many messages can share one commit. Both are called in the
// order of arrival, and ctx ends when the connection does.
//
// A nil wait, or one that returns nil, acknowledges the message; that includes
// a message that can never be used. After an error the broker sends it again.
// The session may still deliver topics of filters that were configured earlier.
type Handler func(ctx context.Context, m Message) (wait func() error)

// Subscribe passes messages to handle until ctx ends, reconnecting for as long
// as it takes. It returns an error only for a Config that can never work.
func Subscribe(ctx context.Context, config Config, handle Handler) error {
	address, secure, err := ParseBroker(config.Broker)
	for _, filter := range config.Filters {
		err = errors.Join(err, CheckFilter(filter))
	}
	if err == nil && (config.ClientID == "" || len(config.Filters) == 0) {
		err = errors.New("a subscription needs a client id and a topic filter")
	}
	if err != nil {
		return err
	}
	if config.OnState == nil {
		config.OnState = func(error) {}
	}
	retry := drivers.Backoff{Min: 200 * time.Millisecond, Max: 15 * time.Second}
	resend := drivers.Backoff{Min: 500 * time.Millisecond, Max: 30 * time.Second}
	for {
		began := time.Now()
		c := connection{Config: config, address: address, secure: secure, handle: handle, resend: &resend}
		err := c.run(ctx)
		if ctx.Err() == nil {
			config.OnState(fmt.Errorf("broker %s: %w", address, err))
		}
		if time.Since(began) > settled || errors.Is(err, errNotStored) {
			retry.Reset()
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(retry.Next()):
		}
	}
}

// ParseBroker returns the host and port of a broker's URL, and whether it uses TLS.
func ParseBroker(broker string) (address string, secure bool, err error) {
	// The URL is never quoted, since it may hold a password.
	const cure = "write mqtt://HOST:1883, or mqtts://HOST:8883 for TLS"
	u, err := url.Parse(broker)
	if err != nil || u.Hostname() == "" || len(u.Path) > 1 {
		return "", false, errors.New("this is not a broker's address; " + cure)
	}
	if u.User != nil {
		return "", false, errors.New("a broker's address takes no user name or password; give them as username and password")
	}
	port := u.Port()
	switch u.Scheme {
	case "mqtt", "tcp":
	case "mqtts", "ssl", "tls":
		secure = true
	default:
		return "", false, fmt.Errorf("%s:// is not MQTT; %s", u.Scheme, cure)
	}
	if port == "" {
		port = map[bool]string{false: "1883", true: "8883"}[secure]
	}
	return net.JoinHostPort(u.Hostname(), port), secure, nil
}

var errNotStored = errors.New("a message could not be stored, so the broker is asked for it again")

// connection is one paho client, used for one connection. paho's own
// reconnecting does not subscribe again, and cannot be waited for or cancelled.
type connection struct {
	Config
	address string
	secure  bool
	handle  Handler
	resend  *drivers.Backoff
}

type delivery struct {
	message  paho.Message
	received time.Time
	wait     func() error
}

// run returns why the connection ended.
func (c *connection) run(parent context.Context) error {
	ctx, end := context.WithCancelCause(parent)
	defer end(nil)
	conn, err := c.dial(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()

	arrived, started := make(chan delivery, window), make(chan delivery, window)
	client := paho.NewClient(c.options(ctx, end, conn, arrived))
	var workers sync.WaitGroup
	workers.Go(func() { c.start(ctx, arrived, started) })
	workers.Go(func() { c.acknowledge(end, started) })

	if err := c.join(ctx, client); err != nil {
		end(err)
	} else {
		c.OnState(nil)
	}
	<-ctx.Done()
	// What has been stored is acknowledged before the goodbye, unless the broker has stopped reading.
	cut := time.AfterFunc(stallLimit, func() { conn.Close() })
	defer cut.Stop()
	workers.Wait()
	client.Disconnect(250)
	return context.Cause(ctx)
}

func (c *connection) dial(ctx context.Context) (net.Conn, error) {
	if c.Dial != nil {
		return c.Dial(ctx)
	}
	dialer := &net.Dialer{Timeout: stepTimeout}
	dial := dialer.DialContext
	if c.secure {
		dial = (&tls.Dialer{NetDialer: dialer, Config: c.TLS}).DialContext
	}
	conn, err := dial(ctx, "tcp", c.address)
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return nil, fmt.Errorf("its certificate is not trusted (%w); name the authority that signed it, and check this machine's clock", err)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot connect (%w); check that it is running and can be reached", err)
	}
	return conn, nil
}

func (c *connection) options(ctx context.Context, end context.CancelCauseFunc, conn net.Conn, arrived chan<- delivery) *paho.ClientOptions {
	return paho.NewClientOptions().
		AddBroker("tcp://" + c.address).
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) { return conn, nil }).
		SetProtocolVersion(4).
		SetLogger(slog.New(slog.DiscardHandler)). // the default formats every line, and then drops it
		SetClientID(c.ClientID).SetUsername(c.Username).SetPassword(c.Password).
		SetCleanSession(c.Transient).
		SetAutoReconnect(false).
		SetAutoAckDisabled(true).
		SetKeepAlive(keepAlive).SetConnectTimeout(stepTimeout).SetWriteTimeout(stepTimeout).
		SetMaxIncomingPacketSize(maxPacket).
		SetConnectionLostHandler(func(_ paho.Client, err error) {
			end(fmt.Errorf("the connection dropped (%w); if this repeats, check that no other client is named %s", err, c.ClientID))
		}).
		// The only handler: queued messages come before any subscription is made.
		SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) {
			select {
			case arrived <- delivery{message: m, received: time.Now()}:
			case <-ctx.Done():
			case <-time.After(stallLimit):
				end(errors.New("messages are arriving faster than they can be stored"))
			}
		})
}

// join logs in and subscribes.
func (c *connection) join(ctx context.Context, client paho.Client) error {
	err := await(ctx, client.Connect())
	if errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword) {
		return fmt.Errorf("it refused the login (%w); check the user name, password and client certificate", err)
	}
	if err != nil {
		return fmt.Errorf("cannot log in (%w); check the port, and whether it wants TLS or a client certificate", err)
	}
	filters := map[string]byte{}
	for _, filter := range c.Filters {
		filters[filter] = 1
	}
	token := client.SubscribeMultiple(filters, nil)
	if err := await(ctx, token); err != nil {
		return fmt.Errorf("cannot subscribe: %w", err)
	}
	// A refusal completes without an error. A grant of QoS 0 is accepted: The Things Stack offers no more.
	if result, ok := token.(*paho.SubscribeToken); ok {
		for filter, granted := range result.Result() {
			if granted == refused {
				return fmt.Errorf("it refused the subscription to %s; give this user leave to read it", filter)
			}
		}
	}
	return nil
}

func await(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(stepTimeout):
		return fmt.Errorf("no answer within %s", stepTimeout)
	}
}

// start hands each message to the handler, in order.
func (c *connection) start(ctx context.Context, arrived <-chan delivery, started chan<- delivery) {
	defer close(started)
	for ctx.Err() == nil {
		select {
		case d := <-arrived:
			m := d.message
			d.wait = c.handle(ctx, Message{Topic: m.Topic(), Payload: m.Payload(), Retained: m.Retained(), Received: d.received})
			started <- d
		case <-ctx.Done():
		}
	}
}

// acknowledge answers each message once it is stored. MQTT has no refusal, and
// brokers resend only on a new connection, so a failure ends this one. It does so
// after a pause, in which later messages still reach the handler and can raise an alarm.
func (c *connection) acknowledge(end context.CancelCauseFunc, started <-chan delivery) {
	var hangUp *time.Timer
	for d := range started {
		var err error
		if d.wait != nil {
			err = d.wait()
		}
		switch {
		case hangUp != nil: // acknowledgements must keep their order
		case err != nil:
			hangUp = time.AfterFunc(c.resend.Next(), func() { end(fmt.Errorf("%w: %w", errNotStored, err)) })
		default:
			d.message.Ack()
			c.resend.Reset()
		}
	}
	if hangUp != nil {
		hangUp.Stop()
	}
}
