"""Faults in the synthetic market, the wording, the figures and the LaTeX tables."""

MARKET, WORDING, FIGURES, LATEX = (
    f"{file}.py::test_"
    for file in ("data/test_synthetic", "report/test_wording", "report/test_figures", "report/test_latex")
)
BELIEVABLE = f"{MARKET}the_benchmark_is_believable_and_size_earns_nothing[1]"
SINGULAR, PANEL = (
    f"{WORDING}a_count_of_one_takes_the_singular",
    f"{FIGURES}a_panel_on_the_users_axes_is_the_figures_own",
)
LITERAL = f"{FIGURES}on_the_users_axes_our_text_stays_text_and_theirs_stays_theirs"

FAULTS = {
    "data/synthetic.py": [
        ("[(each - mean) / yearly for", "[each / yearly for", BELIEVABLE),
        ("centred = scores - weights @ scores", "centred = scores - scores.mean(axis=0) + 0.3", BELIEVABLE),
        (
            "np.linalg.lstsq(covariance, slopes * np.diag(covariance), rcond=1e-2)[0]",
            "slopes",
            f"{MARKET}large_premia_are_found_in_full_though_winners_are_those_that_earned_them",
        ),
    ],
    "plurals.py": [
        ('rf"{_QUOTED}|', 'rf"', SINGULAR),
        (r"(?<![\w.,−-])", r"(?<!\w)", SINGULAR),
    ],
    "report/wording.py": [
        ("100 * (high - value)", "200 * (high - value)", f"{WORDING}amounts_read_as_people_say_them"),
    ],
    "report/digest.py": [
        (
            '*results.definitions(" ".join(sentences)), *sentences',
            '*sentences, *results.definitions(" ".join(sentences))',
            f"{WORDING}every_page_and_printout_reads_well_and_defines_dmf_first[run-2011-01]",
        ),
    ],
    "report/style.py": [
        ('["default", _STYLE]', "[_STYLE]", f"{FIGURES}the_users_settings_change_no_pixel_and_ours_do_not_leak"),
        ("72 * room /", "0 * room /", f"{FIGURES}labels_are_explained_on_the_figure_and_the_notes_cover_nothing"),
    ],
    "report/user_axes.py": [
        ("return int(place)", "return 0", PANEL),
        ("_inherit(axes, figure.own, name)", "pass", PANEL),
        ("and words != before.get(text)", "", LITERAL),
    ],
    "report/latex_text.py": [
        ('"alpha beta gamma', '"alpha beta gama', f"{LATEX}greek_mathematical_and_accented_names_compile"),
        ('{"<super>": "superscript"', '{"<super>": "subscript"', f"{LATEX}each_character_keeps_its_meaning"),
    ],
    "report/latex.py": [
        ("if text.isascii() else", "if True else", f"{LATEX}a_table_in_another_script_names_the_engines_that_it_needs"),
    ],
}
