//! Starting the workbench, and closing it.

use std::path::PathBuf;

use optlab_base::{Error, Result, current_folder};
use optlab_lab::catalog::Catalog;
use optlab_lab::problems;
use optlab_lab::projects::is_project;
use optlab_lab::reload::Reloader;
use optlab_problems::collections;
use optlab_sessions::Store;

use crate::event::{Event, Sender};
use crate::lane::Lane;
use crate::state::{
    Experiment, Form, Gallery, Inquiries, Inquiry, Keeping, Lanes, List, Lists, Messages, Pane, Playback, Reloading,
    Runs, Undoing, View, Workbench, first_solver,
};

impl Workbench {
    pub fn new(plugins: &[PathBuf], events: &Sender) -> Result<Self> {
        let changes = events.clone();
        let (reloader, catalog) = Reloader::start(plugins, move |change| changes.send(Event::Changed(change)))?;
        let lane = || Lane::new(events).map_err(|error| Error::new("cannot start a thread").cause(error.to_string()));
        let problem =
            problems::load(collections::ids(collections::SETS[0])[0], current_folder(), &mut Catalog::default())?;
        let experiment = Experiment::new(&catalog, &first_solver(&catalog), problem)?;
        let named = plugins.iter().filter_map(|path| std::path::absolute(path).ok()).collect();
        let (offered, lost_solver, waiting, to_edit, recalling, put_off) = Default::default();
        let is_building = plugins.iter().any(|path| is_project(path));
        let mut bench = Self {
            undoing: Undoing::new(experiment.clone()),
            experiment,
            catalog,
            reloading: Reloading {
                reloader,
                is_building,
                lost_solver,
                named,
                offered,
                waiting,
                to_edit,
                recalling,
                put_off,
            },
            lists: Lists { problems: List::of_problems(), ..Lists::default() },
            form: Form::default(),
            runs: Runs::default(),
            playback: Playback::default(),
            view: View::default(),
            gallery: Gallery::default(),
            inquiries: Inquiries {
                search: Inquiry::new(lane()?),
                survey: Inquiry::new(lane()?),
                pictures: Inquiry::new(lane()?),
                lemma: Inquiry::new(lane()?),
            },
            study: None,
            focus: Pane::Solvers,
            messages: Messages::default(),
            keeping: Keeping { store: Store::of_user(), failure: None, is_work: false },
            lanes: Lanes { solves: lane()?, files: lane()?, reading: lane()? },
        };
        bench.refresh_lists();
        bench.refresh_form();
        Ok(bench)
    }

    /// Stops what is running, and waits until everything is on disk.
    pub fn wind_down(&mut self) {
        self.stop();
        self.study = None;
        self.lanes.solves.wait();
        self.lanes.files.wait();
    }

    /// For after [`wind_down`](Self::wind_down), and the events that it brought.
    pub fn close(self) {
        if self.keeping.is_work {
            // Where it cannot be written, the user has been told that runs are not kept.
            let _ = self.desk().write();
        }
        self.reloading.reloader.close();
        self.inquiries.search.close();
        self.inquiries.survey.close();
        self.inquiries.pictures.close();
        self.inquiries.lemma.close();
        self.lanes.solves.finish();
        self.lanes.files.finish();
    }
}
