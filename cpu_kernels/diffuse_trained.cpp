// Trained diffusion, on the schedule of wavefront.h. Each lane looks its weights up by a shuffle.
#include "trained.h"
#include "wavefront.h"

namespace {

using namespace wavefront;
using namespace trained;

class Trained : public Rule {
 public:
  // `noise` is skewed for the wavefront: see `skewed` in operations/trained.py.
  Trained(const Plane& plane, const signed char* table, const i16* noise, int first_row) {
    for (int row = 0; row < TABLE_ROWS; ++row)
      weights_[row] = SixteenWeights(table + row * CLASSES);
    const int y = plane.top + first_row;
    const int noise_y = (y + (plane.seed >> 16)) % NOISE_SIDE;
    noise_ = noise + noise_y;
    first_step_ = plane.seed % NOISE_SIDE + LAG * noise_y;
    static_assert(LAG % 2 == 0 && LANES % 2 == 0, "a vector's first lane sets its checkerboard");
    for (int x = 0; x < 2; ++x)
      checker_[x] = CHECKER - ((lane_numbers() + i16((y + x) & 1)) & 1) * (2 * CHECKER);
  }

  friend INLINE Decisions decide(const Trained& rule, const Step& step) {
    return rule.decide(step);
  }

 private:
  INLINE Decisions decide(const Step& step) const {
    auto error_at = [&](int tap) {
      const int down = (tap + 3) / 5, right = down ? (tap + 3) % 5 - 2 : tap + 1;
      return tap == LEFT ? step.left : load(step.errors + offset({down, right, 0}));
    };
    const Vec tone = step.tones, from_solid = lesser(tone, WHITE - tone);
    const Vec rim = rim_class(step.left, error_at(ABOVE), from_solid);
    const Vec own = (rim > 0 ? rim : tone_class(from_solid)) & (from_solid > 0);
    const int place = (first_step_ + step.x + step.row * LAG) & (NOISE_SIDE - 1);
    const Vec noise = load(noise_ + place * (NOISE_SIDE + ROWS) + step.row);

    Vec incoming{};
    UNROLL for (int tap = TAP_COUNT - 1; tap >= 0; --tap)  // the left one is ready last
      incoming += share(error_at(tap), weights_[tap].of(error_at(tap)));
    incoming = clamp(incoming, splat(-ONE), splat(ONE));
    Vec lean = share(tone * 4 - ONE, weights_[TONE_ROW].of(own)) +
               share(over_noise(tone, noise), weights_[NOISE_ROW].of(own)) +
               share(checker_[step.x & 1], weights_[CHECKER_ROW].of(own));
    UNROLL for (int i = 0; i < 4; ++i)
      lean += share(error_at(near_tap(i)), weights_[NEAR_ROW + i].of(own));
    const Vec white = (from_solid > 0 ? incoming + lean : tone) > 0;
    return {white, marked(incoming + tone * 2 - (white & ONE), own)};
  }

  SixteenWeights weights_[TABLE_ROWS];
  Vec checker_[2];
  const i16* noise_;
  int first_step_;
};

}  // namespace

void diffuse_trained(const Plane& plane, Workers& workers, const Taps& taps, Carry carry,
                     const signed char* table, const i16* noise) {
  run(plane, workers, taps, carry, [&](int row) { return Trained(plane, table, noise, row); });
}
