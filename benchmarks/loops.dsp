// The patches of loops.py. Each loop is closed by one sample of delay, and runs on two channels.
import("stdfaust.lib");

stereo(effect) = effect, effect;

allpass(frequency) = fi.tf2(a2, a1, 1, a1, a2)
with {
    angle = 2 * ma.PI * frequency / ma.SR;
    alpha = sin(angle) / (2 * 0.7071);
    a1 = -2 * cos(angle) / (1 + alpha);
    a2 = (1 - alpha) / (1 + alpha);
};
allpasses = stereo((+ : seq(i, 4, allpass(300 * 2 ^ i)) : *(ba.db2linear(-6))) ~ _);

// The approximation in nodes/dsp/fast.py, which is faster than the C library's.
clip(limit) = max(0 - limit) : min(limit);
tanh(x) = c * above / below : clip(1)
with {
    c = x : clip(7.5);
    s = c * c;
    above = 13749310575.0 + s * (1964187225.0 + s * (64324260.0 + s * (675675 + s * (2145 + s))));
    below = 13749310575.0 + s * (6547290750.0 + s * (413513100.0 + s * (7567560 + s * (45045 + s * 66))));
};
ladder_at(pole) = (+ : tanh : seq(i, 4, si.smooth(pole))) ~ *(-2.5);
ladder = stereo(ladder_at(hslider("pole", 0.85, 0, 1, 0.01)));
swept_ladder = stereo(ladder_at(0.85 + 0.1 * os.osc(2)));

resonant = stereo((+ : tanh : seq(i, 2, fi.svf.lp(1000, 0.5))) ~ *(-2.5));
