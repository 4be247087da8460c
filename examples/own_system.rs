//! A new system with the whole command line: binary FSK without a phase reference.
//!
//! ```sh
//! cargo run --release --example own_system -- run examples/fsk.toml
//! ```

use physim::{
    About, Complex32, Invalid, Job, Metric, Param, Params, Plan, Slot, System, Trial, Worker,
};

const EBN0_DB: Param =
    Param::real("ebn0_db", 10.0, -50.0..=50.0, "Energy per bit over N0").axis("Eb/N0", "dB");
const BITS: Param = Param::integer("bits", 1000, 1..=1_000_000, "Bits per trial");

struct Fsk;

impl System for Fsk {
    fn about(&self) -> About {
        About::new("fsk", "Non-coherent binary FSK on AWGN")
            .params(&[EBN0_DB, BITS])
            .methods([("energy", "Picks the stronger tone"), ("theory", "exp(−Eb/2N0)/2")])
            .metrics(&[Metric::BER])
    }

    fn plan(&self, _: &Params) -> Result<Plan, Invalid> {
        let mut plan = Plan::new();
        // Every bit has its own noise, so errors come one at a time.
        plan.simulated("energy", &[Metric::BER.with_burst(1)]);
        plan.exact("theory", &[Metric::BER]);
        Ok(plan)
    }

    fn exact(&self, params: &Params, _method: &str) -> Result<Vec<f64>, Invalid> {
        Ok(vec![0.5 * (-0.5 * ebn0(params)).exp()])
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(EnergyDetector {
            slot: job.slots()[0],
            noise_variance: 1.0 / ebn0(job.params()),
            tones: vec![Complex32::ZERO; 2 * job.params().count(&BITS)],
        }))
    }
}

fn ebn0(params: &Params) -> f64 {
    10f64.powf(params.real(&EBN0_DB) / 10.0)
}

/// One thread's scratch, made once per point.
struct EnergyDetector {
    slot: Slot,
    noise_variance: f64,
    tones: Vec<Complex32>,
}

impl Worker for EnergyDetector {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        trial.random(0).fill_complex(&mut self.tones, self.noise_variance);
        // The two tones are alike, so the first may always be the one that is sent.
        let pairs = self.tones.chunks_exact(2);
        let sent = pairs.len() as u64;
        let wrong = pairs.filter(|noise| (noise[0] + 1.0).norm_sqr() < noise[1].norm_sqr()).count();
        trial.errors(self.slot, 0, wrong as u64, sent);
        Ok(())
    }
}

fn main() -> std::process::ExitCode {
    physim::main(&[&Fsk])
}
