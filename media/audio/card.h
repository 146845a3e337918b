#include <portaudio.h>
#include <stdint.h>

// CARD_ROOM is how many mono samples a card can hold between the device and Go.
#define CARD_ROOM 16384

typedef struct card card;

card *card_new(uintptr_t handle, int channels);
void card_wake(card *c);
unsigned card_callbacks(card *c);
unsigned card_glitches(card *c);
PaError card_open(card *c, PaStream **stream, const PaStreamParameters *in,
                  const PaStreamParameters *out, double rate, unsigned long frames);
void silence_c_libraries(void);
