#include <portaudio.h>
#include <stdint.h>

// CARD_ROOM is how many mono samples a card can hold between the device and Go.
#define CARD_ROOM 16384

typedef struct card card;

// card_request asks Go to take, or to fill, a part of a card's samples.
typedef struct {
	int start, end, need;
} card_request;

card *card_new(int requests, int channels);
int16_t *card_samples(card *c);
void card_answer(card *c, int answer);
void card_wake(card *c);
unsigned card_callbacks(card *c);
unsigned card_glitches(card *c);
PaError card_open(card *c, PaStream **stream, const PaStreamParameters *in,
                  const PaStreamParameters *out, double rate, unsigned long frames);
void silence_c_libraries(void);
int prepare_alsa(void);
