package sidelink

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
)

const (
	// maxListens bounds the sockets: a group takes one, an OwnPort one for each IP version.
	maxListens = 512
	// queueLength is short because a quiet socket's packet waits behind the whole queue in a flood.
	queueLength = 64
	maxDatagram = 1 << 16
)

// UDP is the Link over a real interface. It follows the interface as it goes
// down, changes address, or is deleted and made again. It is safe for concurrent use.
type UDP struct {
	config      Config
	receiveOnly bool
	permitted   PriorityMap
	refusals    []string

	received chan Packet
	hold     atomic.Pointer[func(Packet) bool]
	changed  chan struct{}
	closing  chan struct{}
	notices  *os.File
	running  sync.WaitGroup

	// mu also keeps a packet's marking and its sending together.
	mu       sync.Mutex
	closed   bool
	listens  map[netip.AddrPort]int
	device   netInterface
	poller   *poller
	v4, v6   *stack
	tap      *tap
	tapFault error
	status   Status
}

var _ Link = (*UDP)(nil)

// Open starts a phone's link. It fails with ErrAddressInUse if another phone
// has the address and, unless config.Wait is set, if the interface is missing
// or lacks config.Address. Any other trouble gives a link that starts down.
func Open(config Config) (*UDP, error) {
	config.Address = plain(config.Address)
	allowed, refusals, err := permitted(config.Priorities)
	if err != nil {
		return nil, err
	}
	return start(&UDP{config: config, permitted: allowed, refusals: refusals})
}

// Watch starts a link that only receives. It takes no address, so it runs
// beside phones on the same host and hears them too. With CAP_NET_RAW it also
// delivers all unicast UDP that the interface sees, whatever the port.
func Watch(config Config) (*UDP, error) {
	return start(&UDP{config: config, receiveOnly: true})
}

func start(l *UDP) (*UDP, error) {
	var err error
	if l.poller, err = newPoller(); err != nil {
		return nil, err
	}
	// Subscribing comes before the first look, so that no change falls between them.
	if l.notices, err = subscribeToInterfaces(); err != nil {
		l.poller.file.Close()
		return nil, err
	}
	l.received = make(chan Packet, queueLength)
	l.changed = make(chan struct{}, 1)
	l.closing = make(chan struct{})
	l.listens = map[netip.AddrPort]int{}
	l.v4, l.v6 = newStack(ipv4, l.poller), newStack(ipv6, l.poller)

	first := l.refresh(false)
	misnamed := !l.device.exists() || errors.Is(first.problem, errForeignAddress)
	if errors.Is(first.problem, ErrAddressInUse) || misnamed && !l.config.Wait {
		l.Close()
		return nil, first.problem
	}
	<-l.changed // the first status is no change
	l.running.Go(l.deliver)
	l.running.Go(func() { l.follow(first) })
	return l, nil
}

// Listen implements Port.
func (l *UDP) Listen(at netip.AddrPort) error {
	at = plainPort(at)
	if err := CheckListen(at); err != nil || at == OwnPort(ControlPort) {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.closed:
		return net.ErrClosed
	case l.listens[at] > 0:
	case len(l.listens) == maxListens:
		return fmt.Errorf("cannot listen at more than %d groups and ports", maxListens)
	default:
		if err := l.open(at); err != nil {
			l.shut(at)
			return err
		}
	}
	l.listens[at]++
	return nil
}

// Leave implements Port.
func (l *UDP) Leave(at netip.AddrPort) {
	at = plainPort(at)
	l.mu.Lock()
	defer l.mu.Unlock()
	switch l.listens[at] {
	case 0:
	case 1:
		delete(l.listens, at)
		l.shut(at)
	default:
		l.listens[at]--
	}
}

func (l *UDP) open(at netip.AddrPort) error {
	if err := l.v4.listen(l.device, at); err != nil {
		return err
	}
	return l.v6.listen(l.device, at)
}

func (l *UDP) shut(at netip.AddrPort) {
	l.v4.leave(at)
	l.v6.leave(at)
}

func (l *UDP) stackOf(address netip.Addr) *stack {
	if address.Is4() {
		return l.v4
	}
	return l.v6
}

// Send implements Port.
func (l *UDP) Send(p Packet) (Packet, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	from, err := l.stamp(&p)
	if err == nil {
		err = from.mark(l.permitted.Marking(p.PPPP))
	}
	if err == nil {
		err = from.send(p.Payload, p.To)
	}
	return p, sendError(p, err)
}

// Preview returns what Send would, but transmits nothing.
func (l *UDP) Preview(p Packet) (Packet, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	_, err := l.stamp(&p)
	return p, sendError(p, err)
}

func sendError(p Packet, cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("send to %s: %w", p.To, cause)
}

// stamp chooses the socket for p, and fills in the header that p will have.
func (l *UDP) stamp(p *Packet) (*socket, error) {
	p.To = plainPort(p.To)
	switch {
	case l.closed:
		return nil, net.ErrClosed
	case l.receiveOnly:
		return nil, errors.New("this link only listens")
	case !p.To.IsValid() || p.To.Addr().IsUnspecified():
		return nil, errors.New("that is nobody's address")
	case !l.status.Up:
		return nil, fmt.Errorf("%w: %s", ErrDown, l.status.Problem)
	}
	via := l.stackOf(p.To.Addr())
	if err := l.device.sendFault(via.address, p.To.Addr()); err != nil {
		return nil, err
	}
	from := via.sender(p.From.Port())
	p.From, p.TOS, p.TTL = from.local, l.permitted.Marking(p.PPPP).TOS, HopLimit
	return from, nil
}

// Intercept shows hold each datagram on its way to Received, on the link's own
// goroutine. One for which hold returns true goes on only when given to
// release, which blocks while the queue is full and the link is open.
func (l *UDP) Intercept(hold func(Packet) bool) (release func(Packet)) {
	l.hold.Store(&hold)
	return l.enqueue
}

// deliver moves datagrams from the sockets to Received until the link closes.
func (l *UDP) deliver() {
	buffer := make([]byte, maxDatagram)
	l.poller.run(func(fd int32) bool {
		if p, ok := l.receive(fd, buffer); ok {
			p.Payload, p.PPPP = bytes.Clone(p.Payload), l.config.Priorities.PPPP(p.TOS)
			if hold := l.hold.Load(); hold == nil || !(*hold)(p) {
				l.enqueue(p)
			}
		}
		select {
		case <-l.closing:
			return false
		default:
			return true
		}
	})
}

func (l *UDP) enqueue(p Packet) {
	select {
	case l.received <- p:
	case <-l.closing:
	}
}

func (l *UDP) receive(fd int32, buffer []byte) (Packet, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	ready := l.poller.receivers[fd]
	if ready == nil {
		return Packet{}, false
	}
	p, ok := ready.receive(buffer)
	return p, ok && !l.stackOf(p.From.Addr()).sentFrom[p.From]
}

// Received implements Link. The channel is never closed.
func (l *UDP) Received() <-chan Packet { return l.received }

// Changed implements Link.
func (l *UDP) Changed() <-chan struct{} { return l.changed }

// Status implements Port.
func (l *UDP) Status() Status {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.status
}

// Close frees the address and every socket. It may be called more than once.
func (l *UDP) Close() error {
	l.mu.Lock()
	if l.closed {
		l.mu.Unlock()
		return nil
	}
	l.closed = true
	l.reset()
	l.status.Up, l.status.Problem = false, "the link is closed"
	l.mu.Unlock()

	close(l.closing)
	err := errors.Join(l.notices.Close(), l.poller.file.Close())
	l.running.Wait()
	return err
}
