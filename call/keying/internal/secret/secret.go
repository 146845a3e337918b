// Package secret keeps key material out of anything that prints or encodes a value.
package secret

// Value holds a T where reflection cannot reach it. A String method would not do:
// fmt ignores the methods of unexported fields, but it cannot look inside a closure.
type Value[T any] struct{ reveal func() T }

// Bytes is a secret octet string.
type Bytes = Value[[]byte]

func New[T any](v T) Value[T] { return Value[T]{func() T { return v }} }

// Reveal returns the secret, or the zero T if there is none.
func (v Value[T]) Reveal() T {
	if v.reveal == nil {
		var none T
		return none
	}
	return v.reveal()
}

func (Value[T]) String() string { return "[secret]" }
