// The PortAudio callbacks. A card calls back every 5 ms, and entering Go from its thread costs
// more than the work to be done, so these move the samples and enter Go about once a frame, and
// not at all while nobody talks.

#include "card.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "_cgo_export.h"

struct card {
	uintptr_t handle;
	int channels;
	atomic_int woken;
	atomic_uint callbacks, glitches;

	// The rest belongs to the callback's thread.
	int want; // what Go last answered; 0 while it is idle
	int held;
	int16_t samples[CARD_ROOM];
};

card *card_new(uintptr_t handle, int channels) {
	card *c = calloc(1, sizeof *c);
	if (c) {
		c->handle = handle;
		c->channels = channels;
	}
	return c;
}

void card_wake(card *c) { c->woken = 1; }
unsigned card_callbacks(card *c) { return c->callbacks; }
unsigned card_glitches(card *c) { return c->glitches; }

// PortAudio stops a stream by cancelling its thread, which must not happen inside Go.
static int transfer(card *c, int16_t *samples, int count, int need) {
	int state;
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
	int answer = cardTransfer(c->handle, samples, count, need);
	pthread_setcancelstate(state, NULL);
	return answer;
}

static void record(card *c, const int16_t *in, int frames) {
	if (atomic_exchange(&c->woken, 0)) {
		c->held = 0;
		c->want = 1;
	}
	if (!c->want)
		return;
	for (int i = 0; i < frames; i++) {
		int sum = 0;
		for (int channel = 0; channel < c->channels; channel++)
			sum += *in++;
		c->samples[c->held++] = sum / c->channels;
	}
	if (c->held >= c->want || c->held + frames > CARD_ROOM) {
		c->want = transfer(c, c->samples, c->held, 0);
		c->held = 0;
	}
}

static void play(card *c, int16_t *out, int frames) {
	if (atomic_exchange(&c->woken, 0))
		c->want = 1;
	if (c->want && c->held < frames) {
		c->want = transfer(c, c->samples + c->held, CARD_ROOM - c->held, frames - c->held);
		c->held += c->want;
	}
	int count = c->held < frames ? c->held : frames;
	for (int i = 0; i < frames; i++)
		for (int channel = 0; channel < c->channels; channel++)
			*out++ = i < count ? c->samples[i] : 0;
	c->held -= count;
	memmove(c->samples, c->samples + count, c->held * sizeof *c->samples);
}

static int callback(const void *in, void *out, unsigned long frames,
                    const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags, void *user) {
	card *c = user;
	c->callbacks++;
	if (flags & (paInputOverflow | paOutputUnderflow))
		c->glitches++;
	if (out)
		play(c, out, frames);
	else if (in)
		record(c, in, frames);
	return paContinue;
}

PaError card_open(card *c, PaStream **stream, const PaStreamParameters *in,
                  const PaStreamParameters *out, double rate, unsigned long frames) {
	if (frames > CARD_ROOM / 2)
		return paBufferTooBig;
	return Pa_OpenStream(stream, in, out, rate, frames, paDitherOff, callback, c);
}

// ALSA, JACK and PortAudio chatter through C's stdio at any time and from any thread. Go writes
// to the descriptors themselves, so replacing the streams hides no output of ours and no panic.
void silence_c_libraries(void) {
#if defined(__GLIBC__) || defined(__APPLE__)
	FILE *nowhere = fopen("/dev/null", "we");
	if (nowhere)
		stdout = stderr = nowhere;
#endif
}
