//! One trial: a frame by every method, decided at every SNR of the job.

use super::air::Transceiver;
use super::chain::Chain;
use super::config::{Config, Mimo, Study};
use super::detect::{Decider, decider};
use super::frame::Waveform;
use super::mapping::{self, Mapping};
use super::method::{METHODS, Method};
use super::params::SNR_DB;
use crate::engine::{Invalid, Job, Slot, Trial, Worker};
use crate::math::special::from_db;

/// A method, with the slot and noise amplitude of each SNR.
struct Sender {
    method: Method,
    mapping: Box<dyn Mapping<f32>>,
    points: Vec<(Slot, f32)>,
}

/// The methods of one waveform.
struct Group {
    waveform: Waveform,
    transceiver: Transceiver,
    senders: Vec<Sender>,
}

pub(super) struct FbmcWorker {
    config: Config,
    groups: Vec<Group>,
    chain: Chain,
    decider: Box<dyn Decider>,
}

impl FbmcWorker {
    pub(super) fn new(job: &Job) -> Result<Self, Invalid> {
        let config = Config::read(job.params())?;
        let (mut groups, mut methods) = (Vec::<Group>::new(), Vec::new());
        let amplitude =
            |slot: Slot| from_db(-job.points()[slot.point()].real(&SNR_DB)).sqrt() as f32;
        for &(name, method, _) in METHODS {
            let slots = job.slots().iter().filter(|slot| slot.method() == name);
            let points: Vec<_> = slots.map(|&slot| (slot, amplitude(slot))).collect();
            if points.is_empty() {
                continue;
            }
            methods.push(method);
            let sender = Sender { method, mapping: mapping::new(method, &config)?, points };
            let waveform = method.waveform();
            match groups.iter_mut().find(|group| group.waveform == waveform) {
                Some(group) => group.senders.push(sender),
                None => {
                    let transceiver = Transceiver::new(waveform, &config);
                    groups.push(Group { waveform, transceiver, senders: vec![sender] });
                }
            }
        }
        let decider = decider(config.modulation, config.mimo == Mimo::MaximumLikelihood);
        Ok(Self { chain: Chain::new(&config, &methods), config, groups, decider })
    }
}

impl Worker for FbmcWorker {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { config, groups, chain, decider } = self;
        let symbols = 2 * config.frame.halves().pairs * config.mimo.rx();
        let bits = symbols as u64 * u64::from(config.modulation.bits());
        chain.draw(|stream| trial.random(stream));
        for Group { waveform, transceiver, senders } in groups {
            let mut prepared = false;
            for Sender { method, mapping, points } in senders {
                if !points.iter().any(|&(slot, _)| trial.wants(slot)) {
                    continue;
                }
                if !std::mem::replace(&mut prepared, true) {
                    chain.prepare(transceiver, &config.extent(*waveform));
                }
                let frame = chain.run(*method, mapping.as_mut(), transceiver);
                if config.study == Study::Sir {
                    let (signal, interference) = frame.signal_and_interference();
                    points.iter().for_each(|&(slot, _)| trial.ratio(slot, 0, signal, interference));
                    continue;
                }
                for &(slot, noise_amplitude) in points.iter() {
                    if trial.wants(slot) {
                        trial.errors(slot, 0, decider.bit_errors(&frame, noise_amplitude), bits);
                    }
                }
            }
        }
        Ok(())
    }
}
