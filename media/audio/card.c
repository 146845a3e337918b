// The PortAudio callbacks, which only move samples. About once a frame, and not at all while
// nobody talks, a callback hands its buffer to a goroutine and waits for the answer.
//
// Calling Go from the callback would be simpler, but each such call leaves Go's monitor thread
// polling for 10 ms, which costs more than all the rest of the audio path.

#define _GNU_SOURCE
#include "card.h"

#include <dlfcn.h>
#include <errno.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct card {
	int channels;
	int requests; // a pipe to the goroutine
	sem_t answered;
	int answer;
	atomic_int woken;
	atomic_uint callbacks, glitches;

	// The rest belongs to the callback's thread, except while it waits for an answer.
	int want; // what Go last answered; 0 while it is idle
	int held;
	int16_t samples[CARD_ROOM];
};

card *card_new(int requests, int channels) {
	card *c = calloc(1, sizeof *c);
	if (!c)
		abort();
	c->requests = requests;
	c->channels = channels;
	sem_init(&c->answered, 0, 0);
	return c;
}

void card_wake(card *c) { c->woken = 1; }
unsigned card_callbacks(card *c) { return c->callbacks; }
unsigned card_glitches(card *c) { return c->glitches; }
int16_t *card_samples(card *c) { return c->samples; }

void card_answer(card *c, int answer) {
	c->answer = answer;
	sem_post(&c->answered);
}

static int ask(card *c, card_request request) {
	if (write(c->requests, &request, sizeof request) != sizeof request)
		return 0;
	while (sem_wait(&c->answered) != 0 && errno == EINTR)
		;
	return c->answer;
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
		c->want = ask(c, (card_request){.end = c->held});
		c->held = 0;
	}
}

static void play(card *c, int16_t *out, int frames) {
	if (atomic_exchange(&c->woken, 0))
		c->want = 1;
	if (c->want && c->held < frames) {
		c->want = ask(c, (card_request){.start = c->held, .end = CARD_ROOM, .need = frames - c->held});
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
#ifdef __GLIBC__
	FILE *nowhere = fopen("/dev/null", "we");
	if (nowhere)
		stdout = stderr = nowhere;
#endif
}

// prepare_alsa returns 0 if ALSA's configuration defines no device, on which PortAudio 19.6 aborts.
//
// PortAudio opens every device to list it. Two that no phone can use, an AC-3 encoder and a rate
// converter, would load all of FFmpeg: a hundred libraries and 15 MB. So they are taken out of the
// process's copy of the configuration. ALSA is found at run time, as PortAudio may do without it.
int prepare_alsa(void) {
	int (*load)(void) = dlsym(RTLD_DEFAULT, "snd_config_update");
	int (*search)(void *, const char *, void **) = dlsym(RTLD_DEFAULT, "snd_config_search");
	int (*discard)(void *) = dlsym(RTLD_DEFAULT, "snd_config_delete");
	void **root = dlsym(RTLD_DEFAULT, "snd_config"), *devices, *device;
	if (!load || !search || !discard || !root)
		return 1;
	if (load() < 0 || search(*root, "pcm", &devices) < 0)
		return 0;
	const char *names[] = {"a52", "lavrate"};
	for (size_t i = 0; i < sizeof names / sizeof *names; i++)
		if (search(devices, names[i], &device) == 0)
			discard(device);
	return 1;
}
