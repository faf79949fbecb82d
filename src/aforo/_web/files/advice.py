"""For each message whose advice is for the terminal: what a page says in its place, and which choices settle it."""

from aforo._messages import say

# The settings that settle each. After a dot comes the column or heading, which may be one of the message's values.
NEEDS = {
    "time_skipped": "timezone",
    "date_without_period": "columns.month+day+read_date+period_start+period_end",
    "or_read_date": "columns.read_date",
    "numbers_taken_as_months": "columns.{name} columns.month period_months",
    "month_without_year": "year columns.year",
    "months_without_year": "year",
    "decimal_mark_ambiguous": "decimal",
    "decimal_marks_mixed": "decimal",
    "date_order_ambiguous": "date_order",
    "year_may_be_first": "date_order",
    "date_orders_mixed": "date_order",
    "no_table": "sheets",
    "not_text": "encoding",
    "kind_unsettled": "kind",
    "move_to_likely_kinds": "kind",
    "move_to_likely_kind": "kind",
    "move_to_any_kind": "kind",
    "no_kind_folder": "kind",
    "kinds_mixed": "kind sheets",
    "columns_missing": "columns.{names}",
    "period_missing": "columns.{before} columns.{after} columns.month columns.period_start columns.period_end",
    "billing_period_missing": "columns.{after} columns.month+read_date+bimester+day+period_start+period_end",
    "header_incomplete": "kind columns.{example}",
    "name_the_id": "id",
    "register_or_volume": "kind columns.reading_m3",
    "reading_without_use": "kind columns.previous_reading columns.volume_m3",
    "column_ambiguous": "columns.{name}",
    "value_column_ambiguous": "columns.{name}",
    "source_column_unknown": "columns",
    "source_heading_missing": "columns.{name}",
    "ignore_or_register": "ignore_columns ids.{id}",
    "list_good_flags": "rows.{heading} ignore_columns",
    "multiplier_in_doubt": "columns.multiplier ignore_columns",
    "title_scale_unused": "scale",
    "gallons_taken_as_us": "scale",
    "or_id_column": "columns.{name}",
    "rows_taken_as_alike": "rows.{headings}",
    "column_not_read": "rows.{name} ignore_columns",
    "id_column_missing": "columns.{name}",
    "source_rows_column_missing": "rows.{name}",
    "no_row_chosen": "rows",
    "series_take_turns": "columns.{name}",
    "time_zone_taken": "timezone",
    "give_the_unit": "unit.{setting}",
    "row_unit_differs": "unit",
    "pulse_volume_missing": "unit",
    "source_unit_differs": "unit",
    "unit_is_volume": "unit",
    "unit_contradicted": "scale unit.{setting}",
    "ids_or_values": "columns.{name} ignore_columns",
    "column_without_unit": "ignore_columns unit",
    "source_sheets_missing": "sheets",
    "part_unread": "sheets",
    "in_part": "sheets",
    "stray_date": "trust_dates",
    "source_value_unfit": "values.{name} constants.{name}",
    "constant_is_the_value": "constants.{name}",
    "source_words_column_unknown": "values.{name} constants.{name}",
    "words_unknown": "values.{name}",
    "rows_may_be_void": "drop_rows.{name}",
    "most_rows_dropped": "drop_rows.{name} ignore_columns",
    "source_drop_column_missing": "drop_rows.{name}",
    "give_a_constant": "constants.{name}",
    "give_a_constant_choice": "constants.{name}",
    "values_column_ambiguous": "columns.{name} values.{name}",
    "words_among_numbers": "values.{name}",
    "say_use_or_readings": "columns.volume_m3+current_reading",
    "names_taken_as_ids": "columns.{name} ignore_columns",
    "rows_of_several_measures": "rows.{name}",
    "feed_has_had_both": "{setting}",
    "older_reads_otherwise": "follow_feed",
    "level_unlike_unit": "unit",
    "level_unlike_meter": "id",
    "say_replaces_or_adds": "update",
    "other_meter_or_correction": "id update",
    "zeros_restored": "follow_feed",
    "one_of_two_meters": "id",
    "zone_was_borrowed": "zone",
    "may_be_misdated": "update",
    "accounts_of_another_zone": "update",
    "samples_under_another_id": "id",
    "date_order_inferred": "date_order",
    "decimal_inferred": "decimal",
    "came_after_its_correction": "update",
    "older_overrules_its_copy": "follow_feed",
}

WORDINGS = {
    "column_told_by_words": say("the column {heading} was recognised by the words that it holds, and read as: {name}"),
    "time_skipped": say(
        "this time does not exist in {clock}, as the clocks went forward; if the logger keeps one time all year, give "
        "its offset as the file's clock, as in -06:00"
    ),
    "date_without_period": say(
        "line {line}, column {heading}: a date alone does not say which days a volume covers. Choose that heading as "
        "the month, if each row is a whole month; as the day, if it is that one day; or, in bills, as the date of the "
        "reading."
    ),
    "numbers_taken_as_months": say(
        "the numbers in the column {heading} were taken as months. Choose that heading as {name} or as the month."
    ),
    "not_a_period_number": say("is no valid number for {name}"),
    "month_without_year": say("line {line}, column {heading}: the month has no year. Give the year."),
    "months_without_year": say("line {line}: it is not clear which year each month is in. Give the year."),
    "decimal_mark_ambiguous": say(
        "line {line}, column {heading}: {text} may be about one or about a thousand times that, and nothing in the "
        "file says which. Choose the decimal mark."
    ),
    "decimal_marks_mixed": say(
        "line {line}, column {heading}: the column mixes decimal points and decimal commas, so {text} reads both "
        "ways. Choose the decimal mark."
    ),
    "date_order_ambiguous": say(
        "{what}: {text} may have the day or the month first, and no date in the file says which. Choose the order of "
        "the dates."
    ),
    "year_may_be_first": say("{what}: {text} may start with the year. Choose the order of the dates."),
    "date_orders_mixed": say(
        "{what}: some dates put the day first and some the month. Correct them, or choose the order of the dates; "
        "rows that do not fit are then set aside."
    ),
    "save_as_table": say("Save it as CSV or Excel and upload that, and take this file back."),
    "file_empty": say("it is empty. Take it back, and export it again."),
    "no_table": say("it holds no table. Take it back."),
    "not_text": say("it is not text, or was not copied whole. Upload it again, saved as CSV or Excel."),
    "kind_unsettled": say("its headings do not settle what kind of file it is"),
    "move_to_likely_kinds": say("{cause}. Choose its kind, which is likely {others} or {last}."),
    "move_to_likely_kind": say("{cause}. Choose its kind, which is likely {choice}."),
    "move_to_any_kind": say("{cause}. If it holds data, choose its kind; if not, take it back."),
    "no_kind_folder": say("its folder does not say what kind of file it is. Choose its kind."),
    "kinds_mixed": say(
        "its tables are of different kinds: {certain}. Choose one kind and its sheets. Then upload the file again for "
        "each other kind, choosing that kind as you upload."
    ),
    "read_by_content": say("read as {kind}, as that is what it holds, though it was given as {folder_kind}"),
    "period_missing": say("no column was recognised as {before}the month (or the period's first and last day){after}"),
    "billing_period_missing": say(
        "no column was recognised as the month (or the date of the reading, the two-month period, the day, or the "
        "period's first and last day){after}"
    ),
    "header_incomplete": say(
        "line {line}: {what}; the headings are {headings}. Choose which heading holds it.{advice} If the file is not "
        "of the kind {kind}, change its kind."
    ),
    "name_the_id": say("If the whole file is of just one, write its name."),
    "register_or_volume": say(
        "line {line}, column {heading}: it may be a register, or each period's volume. If a register, choose that "
        "heading as the reading; if not, change the file's kind to production totals for a bulk meter, or to bills "
        "for customers."
    ),
    "reading_without_use": say(
        "line {line}, column {heading}: a reading alone is no volume. Choose the heading of the previous reading or "
        "of the use, or change the file's kind to register readings."
    ),
    "column_ambiguous": say("line {line}: {name} could be any of {both}. Choose which."),
    "value_column_ambiguous": say("line {line}: {name} could be any of {names}. Choose which."),
    "source_column_unknown": say(
        "a heading was chosen for {name}, which files of the kind {kind} do not have. Clear that choice."
    ),
    "source_heading_missing": say(
        "line {line}: the heading {stated} was chosen for {name}, but the headings are {headings}. Choose again."
    ),
    "ignore_or_register": say(
        "If {heading} is no {what}, mark it as a column to pass over; if it is one, write its name."
    ),
    "list_good_flags": say(
        "Mark the codes of the good samples, such as {usual}; or, if it is no quality flag, mark it as a column to "
        "pass over."
    ),
    "multiplier_in_doubt": say(
        "the values {what} by the column {heading}. If they need it, choose that heading as the multiplier; if not, "
        "mark it as a column to pass over."
    ),
    "title_scale_unused": say(
        "the values were not multiplied by the {in_title} that stands above the header. If they need it, multiply "
        "them by {in_title}; if not, by 1."
    ),
    "gallons_taken_as_us": say("gallons are taken as US gallons; multiply imperial ones by 1.20095"),
    "or_id_column": say("If it names the {what}, choose it as that column."),
    "rows_taken_as_alike": say(
        "the rows of {rest} were taken to measure what those of {named} do. Mark the ones to read."
    ),
    "column_not_read": say(
        "the column {heading} was not read, and may change the result. {advice}If only some rows count, mark their "
        "codes; or else mark it as a column to pass over."
    ),
    "id_column_missing": say(
        "line {line}: the same times come with different values, but no column was recognised as {name}. Choose its "
        "heading among {ignored}."
    ),
    "source_rows_column_missing": say(
        "line {line}: rows were chosen by the column {name}, but the headings are {headings}. Clear that choice."
    ),
    "no_row_chosen": say("no row has the codes that were marked. Mark others."),
    "series_take_turns": say(
        "line {line}, column {heading}: its rows take turns, with values far apart, as those of several series do. "
        "Choose that heading as {name}."
    ),
    "time_zone_taken": say(
        "{unknown} in the column {heading} is no known time zone, so the project's was taken. Give the file's clock, "
        "as in -06:00."
    ),
    "give_the_unit": say("Choose its unit."),
    "row_unit_differs": say("the row's unit is not {unit}, which the heading gives or was chosen; correct either"),
    "pulse_volume_missing": say(
        "line {line}, column {headings}: nothing says how much water one pulse is. Write it as another unit, as in 10 "
        "l/pulse."
    ),
    "source_unit_differs": say(
        "{what}: the unit {stated} was chosen, but the heading gives another. Clear that choice."
    ),
    "unit_is_volume": say(
        "{what}: {unit} is a volume, and no flow. If each value is the volume of its interval, choose that unit; if "
        "it is a rate, choose a unit of flow."
    ),
    "unit_contradicted": say(
        "{what}: the unit reads as {unit}, but the file also says {word}. If that is true of this column, multiply it "
        "by {times}; if not, by 1."
    ),
    "ids_or_values": say(
        "line {line}, column {heading}: it may hold names or values. If names, choose that heading as {name}; if "
        "values, put the unit in its heading and upload the file again."
    ),
    "column_without_unit": say(
        "line {line}, column {bare}: unlike the others, it has no unit. If it holds the same quantity, write its unit "
        "in the heading and upload the file again; if not, mark it as a column to pass over."
    ),
    "source_sheets_missing": say("it has none of the sheets that were chosen; it has {names}. Choose again."),
    "stray_date": say(
        "it is dated far from the other values; check its year or the logger's clock, or choose to keep such dates"
    ),
    "source_value_unfit": say("{text} was given for {name}, which cannot hold that. {advice}"),
    "constant_is_the_value": say(
        "one value for every row was given for {name}, which is what the file is read for. Clear it."
    ),
    "source_words_column_unknown": say(
        "a value was given for {name}, which files of the kind {kind} do not have. Clear it."
    ),
    "words_unknown": say(
        "the column {heading} holds words that are not known: {words}. Choose what each means. {fate}"
    ),
    "rows_may_be_void": say(
        "the rows with {words} in the column {heading} were counted, {count} in all, though they may be void. Mark "
        "those to drop, or mark that all count, as bills that are paid or of a closed account do."
    ),
    "most_rows_dropped": say(
        "most rows were dropped, for {words} in the column {heading}. Mark those codes if that is right, or mark that "
        "all count."
    ),
    "source_drop_column_missing": say(
        "line {line}: rows were to be dropped by the column {name}, but the headings are {headings}. Clear that choice."
    ),
    "give_a_constant": say("If it is the same in every row, write its value, as in {example}."),
    "give_a_constant_choice": say("If it is the same in every row, choose its value."),
    "values_column_ambiguous": say(
        "the meanings given for {name} were not used, as several columns hold those words. Choose its heading."
    ),
    "words_among_numbers": say(
        "the column {heading} holds words among its numbers: {words}. Those rows are loaded with that cell empty. "
        "Write the number that each word stands for, or mark it to be left empty."
    ),
    "say_use_or_readings": say(
        "Choose that heading as the volume if they are each period's use, or as the current reading if they are "
        "readings."
    ),
    "names_taken_as_ids": say(
        "the names in {heading} repeat, and rows with one name were taken as one, though {other} tells them apart. "
        "Choose {other} as {name}, or else mark it as a column to pass over."
    ),
    "rows_of_several_measures": say(
        "line {line}, column {heading}: its rows hold different things: {cells}. Mark those to read."
    ),
    "feed_has_had_both": say(
        "earlier files of this name differ in {setting}: see {path} and {other}. Say which holds for this one."
    ),
    "older_reads_otherwise": say(
        "it was loaded before Aforo read files by feed, and is kept as it was. By its feed, it would be read with "
        "{what}. Choose whether to read it as the rest of its feed."
    ),
    "level_unlike_unit": say(
        "it states no unit, and its values are {ratio} times those of {path}. Choose its own unit."
    ),
    "level_unlike_meter": say(
        "its name gives no meter, and its values are {ratio} times those of {path}, whose meter it was taken for. "
        "Write the name of its meter."
    ),
    "say_replaces_or_adds": say("Say whether it replaces that file, or adds to it."),
    "other_meter_or_correction": say(
        "it has other values than {path} for the same times, and its name does not tell it from {id}. If it is of "
        "another meter, write that meter's name. If it corrects that file, answer that it replaces it."
    ),
    "zeros_restored": say(
        "its numbers have no zeros in front, and were taken for those of {path}: {what}. Choose whether to read it as "
        "the rest of its feed; if they are other numbers, choose No."
    ),
    "one_of_two_meters": say("files of this name come from more than one meter. Write the name of this one's meter."),
    "zone_was_borrowed": say(
        "it was taken to be of {zone}, as {path} is, but it has other rows for the same time. Write which zone it is "
        "of."
    ),
    "may_be_misdated": say(
        "it changes most of the rows of {path}, for the same dates. If its dates are wrong, take it back, correct "
        "them and upload it again. If it is a correction, answer that it replaces that file."
    ),
    "accounts_of_another_zone": say(
        "its bills take the place of those of {path}, which has the same account numbers in another zone. If they "
        "are other accounts, take it back and give them numbers of their own. If not, answer that it replaces that "
        "file."
    ),
    "samples_under_another_id": say(
        "it has the very samples of {path}, under another name. Write the name of its meter: {id}, or another."
    ),
    "date_order_inferred": say(
        "its dates read both ways, and were read with {what}, which is not what its feed or the project would say. "
        "Choose the order of its dates, to confirm or correct that."
    ),
    "decimal_inferred": say(
        "its numbers read both ways, and were read with {what}, as in other files of its folder. Choose its "
        "decimal mark, to confirm or correct that."
    ),
    "came_after_its_correction": say(
        "it came after {path}, which is named as its correction and stands where both have a row. Answer that it "
        "adds, to leave it so, or that it replaces that file, if this is the newer; or take it back."
    ),
    "older_overrules_its_copy": say(
        "it was loaded before Aforo read files by feed, and overrules {path}, which is named as the later of the two. "
        "Choose to read it as the rest of its feed to let that file stand, or No to leave it so."
    ),
}

# By code and setting, where one wording cannot ask it plainly.
QUESTIONS = {
    ("feed_has_had_both", "id"): say(
        "which well or meter is this file of? Earlier files of this name were of more than one: see {path} and "
        "{other}. Give its name."
    ),
    ("feed_has_had_both", "zone"): say(
        "which zone is this file of? Earlier files of this name were of more than one: see {path} and {other}. Give "
        "its zone."
    ),
}

# The values that hold Aforo's own words. Any other is the user's text, and stays as it is.
COLUMN_VALUES = {
    "columns_missing": "names",
    "header_missing": "names",
    "habit_width": "column",
    "period_missing": "before after",
    "billing_period_missing": "after",
    "empty_unless_flat_rate": "name empty_unless",
    **dict.fromkeys(("column_units_differ", "give_either", "dates_reversed"), "first second"),
    **dict.fromkeys(
        (
            *("numbers_taken_as_months", "not_a_period_number", "column_ambiguous", "value_column_ambiguous"),
            *("source_heading_missing", "id_column_missing", "series_take_turns", "ids_or_values", "out_of_bounds"),
            *("year_implausible", "id_too_long", "value_missing", "beyond_any_value"),
            *(
                "source_value_unfit",
                "constant_is_the_value",
                "values_column_ambiguous",
                "names_taken_as_ids",
            ),
        ),
        "name",
    ),
}
KIND_VALUES = {
    "progress_reading": "kind",
    "move_to_likely_kinds": "others last",
    "move_to_likely_kind": "choice",
    "kinds_mixed": "certain",
    "read_by_content": "kind folder_kind",
    **dict.fromkeys(
        ("header_incomplete", "source_column_unknown", "source_words_column_unknown", "read_by_headings"), "kind"
    ),
}
CHOICE_VALUES = {"not_a_choice": "allowed", "use_one_of": "allowed"}
SETTING_VALUES = {"settings_borrowed": "settings", "older_reads_otherwise": "what", "feed_has_had_both": "setting"}
