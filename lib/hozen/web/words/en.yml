# The interface's words. {name} is a slot, and `name` is shown as code. ja.yml has the same names.

# Every page
skip: Skip to the content
navigation: Main
chapters: Chapters
runs: Runs
book: Book
language_en: English
language_ja: 日本語
footer: Hozen runs on this machine. Your files go nowhere else.
yes: "yes"
no: "no"
none: none
error: "Error:"
to_chapters: Choose a chapter

# The front page and the book
home_title: Re-run a chapter with your own numbers
home_lead: Choose a chapter, add a file or change a number, and read the answer.
no_book: To read the book here too, build it with `hozen build` in the folder where you started the server.
from_the_book: Run this chapter with your own numbers

# A form
read_chapter: Read the chapter
filled_from: "Filled in from the run:"
your_files: Your files
optional: (optional)
main_values: Main values
more_model: More inputs of the model
more_settings: More settings
more_files: More files
default: "Default: {value}."
default_from: "Default: {value} ({source})."
source_printed: from the paper
source_assumed: assumed
source_calibrated: chosen to match the paper
source_simulated: for the simulation
allowed: "Allowed: {rule}."
several: For several, put a comma and a space between them.
several_texts: Write several as [a, b].
changed: "Changed:"
run: Run
reset: Back to the defaults
correct_these: Correct this before you run
check_these: Check how this was read, and press Run again if it is right
queue_full: The queue is full
queue_limit: "{running} runs may go at once, and {waiting} more may wait. Yours was not started. Wait for one to
  end, or cancel one, and press Run again."
choice_: (not set)
choice_null: (not set)
choice_true: "yes"
choice_false: "no"
choice_en: English
choice_ja: 日本語
choice_.: point (1.5)
choice_,: comma (1,5)
choice_dmy: dmy (day, month, year)
choice_mdy: mdy (month, day, year)
choice_ymd: ymd (year, month, day)

# Uploads
one_file: Choose a file or drop it here, up to {megabytes} MB. A new one replaces the last.
several_files: Choose files or drop them here, up to {megabytes} MB at a time. They join those that are ticked.
too_large: Nothing was sent. The limit is {megabytes} MB and {files} files at a time.
use_file: Use {name}
read: Read the file
read_again: Read again
reading: Reading…
how_to_read: More on how the file is read
type_columns: Type the names of columns, instead of choosing them
first_rows: First rows of {file}
more_columns: "Columns that are not shown: {count}. The lists have them all."
first_entries: The first entries, as written and as read
understood: What was understood
notes: Notes
not_read_yet: This cannot be read yet
choose_below: Correct the choices below, or the file, and press “Read again”.
plan_would_stop: The files can be read, but a plan would stop.
preview_stopped: The preview stopped before its end. It may take {seconds:g} seconds and {gigabytes:g} GB of memory.
  A run has no such limit, and will say how the file was read.
not_chosen: (not chosen)
another: (add another)
found: "(found: {name})"
order: Order of the grades
order_hint: Give each grade its place, from 1 for the best. Grades in the same place are merged.
cells: × {count}
best: 1 (best)
left_out: (left out)
confirm_order: Hozen guessed this order. I have checked it.
many_grades: The grades have {count} different values, too many to put in order. If they are an index, give `cuts`.
  Otherwise check the choice of column.

# A run
state_waiting: Waiting
state_running: Running
state_done: Done
state_refused: Input refused
state_failed: Failed
state_cancelled: Cancelled
state_interrupted: Interrupted
state_damaged: Damaged
ended_refused: The chapter could not use its input.
ended_failed: The run failed.
ended_cancelled: The run was cancelled, and has no results.
ended_interrupted: The run was interrupted, because the server stopped. It has no results.
ended_damaged: The results in this folder cannot be read.
other_command: These are the results of another command, such as `hozen fit` or `hozen sweep`.
progress: Progress
queued: Waiting for another run to end.
starting: Starting.
step: "{done} of {total} steps done."
elsewhere: Another server is running this. It can be cancelled there.
lost: The server does not answer. If you have started it again, open the new address that it printed.
may_leave: Steps differ in length. You may leave this page, and find the run under Runs.
cancel: Cancel the run
go_to_field: Correct “{label}” in the form
verdict: Verdict
cautions: Cautions
has_caution: Read this with its caution.
has_cautions: Read this with its {count} cautions.
no_advice: This chapter makes no recommendation. Its answer is in its numbers.
no_notebook: The verdict cannot be shown, and cautions may be missing, since `notebook.ipynb` is lost or damaged.
advice_in_english: The verdict is in English.
advice_in_report: The report has the verdict and the cautions in your language.
numbers: Main numbers
your_values: Values that you changed
all_defaults: Every parameter has its default.
again: Change and run again
workbook: Download the workbook
report: Report
open_report: Open the report
open_chapter: The chapter, with the method and this run's numbers
files: Files
archive: Everything as one zip, with the uploaded files
tables_and_figures: Tables and figures ({count})
unlisted: "Further files in the zip: {count}."
kept_in: "The run's folder:"
repeat: Repeat it in a terminal
command_here: "On this machine:"
parameter_file: "The parameter file:"
command_for_copy: "In a folder with the downloaded parameter file or, on any machine, with the unpacked zip:"
own_files: This run read files that were not uploaded here, so the zip lacks them. A relative path to one starts
  from the folder in which the run was first made.
same_as_this: the same parameters
unknown_chapter: This chapter is not one of the book's. In the command, give the path of its `.py` file.
value_histories: whole histories
value_pairs: pairs of inspections
value_fixed: a fixed interval
value_schedule: a schedule of intervals
value_by rank: an interval for each rank
value_pays: it pays
value_does not pay: it does not pay
value_cannot tell: the records cannot tell

# A brief run, and its full report
brief: Brief
brief_explained: This is a brief run. A full one gives the same answer and takes longer. It adds the chapter's
  derivations, studies and exercises.
own_report_is_whole: The report and the workbook are complete already.
make_full: Make the full report
full_is_coming: Follow the full report's progress
full_is_ready: Go to the full report
full_in_terminal: It cannot be made here, as the chapter is not the book's or a file is not among the uploads.
  In a terminal, give the command below without `--brief`.
queue_limit_of_full: "{running} runs may go at once, and {waiting} more may wait. The full report was not started.
  Wait for a run to end, or cancel one, and ask for it again."
brief_meanwhile: Meanwhile, the brief run's verdict
brief_is_kept: The brief run keeps its answer.
to_brief: Go to the brief run, with its numbers and files

# The list, and a comparison
runs_lead: "Tick two runs to compare them. Each is a folder in:"
no_runs: There are no runs yet.
compare: Compare
compare_with: Compare with
compare_this: Compare {name}
compare_ticked: Compare the two ticked
needs_two: Tick exactly two finished runs.
comparison: Two runs compared
other_chapters: These runs are of different chapters, so one name may mean two things.
other_versions: These runs were made by different releases, {first} and {second}, which may change the answer too.
what_changed: What changed
what_it_did: What it did to the answer
same_parameters: The two runs have the same parameters and files.
parameter: Parameter
result: Result
unchanged: (unchanged)
content_differs: The contents differ.
content_same: The contents are the same.
content_unknown: Not uploaded here, so the contents cannot be compared.
numbers_have_cautions: Read these numbers with the verdicts and their cautions.
other_results: Other results that changed ({count})
long_results: "These longer results changed too, and are in `results.json`:"
only_full: "Not compared, as only the full run has them:"
study_cautions: One run is brief. The full one may have further cautions, about its studies.
verdict_of: Verdict of {run}
only_here: "Only in this run:"

# Refusals
no_key: This page needs the key. Open the address that `hozen serve` printed. It changes at every start.
foreign_host: Refused, as the address is not this server's own. Open the address that `hozen serve` printed.
foreign_origin: Refused, as the request came from another page. Open the address that `hozen serve` printed.
trouble_400: The request cannot be used
remedy_400: Go back, and send the form again. It takes {files} files at a time.
trouble_404: There is no such page
remedy_404: The address may be mistyped, or its folder may have been moved or deleted.
trouble_413: The upload is too large
remedy_413: The limit is {megabytes} MB at a time, and nothing was kept. Go back and send the files one by one, or
  use `hozen run`, which reads larger files where they lie.
trouble_500: Something went wrong
remedy_500: Check the disk's space, and the terminal in which the server runs. Earlier runs are whole.
