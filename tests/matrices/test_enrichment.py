"""Enrichment against counts made on paper and Fisher's test."""

import pandas as pd
import pytest
from scipy.stats import false_discovery_control, fisher_exact

from baciq_ms.inference.overlap import overlap
from baciq_ms.localisation import razor
from baciq_ms.simulation.localisation import simulate_silac

NAMES = [f"P{number:05}" for number in range(21)]
RESULTS = pd.DataFrame(
    {
        "protein": [f"sp|{name}-2|X{name}_HUMAN" for name in NAMES],
        "gene": [f"Gene{number}" for number in range(21)],
        "comparison": "b:a",
        "log2_ratio": [1] * 4 + [-1] * 16 + [None],
        "q_value": [0.01] * 5 + [0.5] * 15 + [None],
    }
)
GMT = "far\t\tP00019\nnear\tabout it\tGENE0\tGENE1\tP00002\tP00010\tP00020\tunseen\n"


@pytest.fixture
def enrich(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RESULTS.to_csv("proteins.tsv", sep="\t", index=False)

    def run(annotations, *words):
        (tmp_path / "terms.txt").write_text(annotations)
        return command("enrich", *words, "--annotations", "terms.txt", "-o", "out")

    return run


def output(name="enrichment"):
    return pd.read_csv(f"out/{name}.tsv", sep="\t")


def test_overlap_is_fishers_one_sided_test():
    result = overlap(NAMES[:5], [*NAMES[2:9], "other"], NAMES)
    assert result.p_value == pytest.approx(fisher_exact([[3, 2], [4, 12]], "greater").pvalue)
    assert result.enrichment == pytest.approx((3 / 5) / (7 / 21))
    assert overlap([], NAMES, NAMES).p_value == 1


@pytest.mark.parametrize(("options", "hits"), [((), 5), (("--direction", "up"), 4)])
def test_the_background_is_the_quantified_proteins(enrich, options, hits):
    assert enrich(GMT, "proteins.tsv", *options).status == 0
    table = output()
    counts = table.loc[0, ["n_shared", "n_hits", "n_members", "n_background"]]
    assert counts.tolist() == [3, hits, 4, 20]
    p_value = fisher_exact([[3, hits - 3], [1, 19 - hits]], "greater").pvalue
    assert table["q_value"].tolist() == pytest.approx(false_discovery_control([p_value, 1]), 1e-5)


def test_a_plain_list_needs_a_background(enrich, tmp_path):
    (tmp_path / "hits.txt").write_text("P00002\nP00010\nstray\n")
    (tmp_path / "all.txt").write_text("\n".join(NAMES))
    assert "--background" in enrich(GMT, "hits.txt").err
    assert "stray" in enrich(GMT, "hits.txt", "--background", "all.txt").err
    assert output().loc[0, "enrichment"] == 7


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (
            {"shift": [0.2] * 3 + [-0.2] * 18, "q_value": [0.01] * 9 + [0.9] * 12},
            ("--direction", "up"),
        ),
        ({"direction": ["To nucleus"] * 3 + [""] * 18}, ("--where", "direction=to nucleus")),
    ],
)
def test_hits_of_localisation_tables(enrich, columns, options):
    pd.DataFrame({"protein": NAMES, **columns}).to_csv("hits.csv", index=False)
    assert enrich(GMT, "hits.csv", *options).status == 0
    assert output().loc[0, ["n_shared", "n_hits", "n_background"]].tolist() == [1, 3, 21]


def test_uniprot_terms_and_signal_peptides(enrich, tmp_path):
    (tmp_path / "p.fasta").write_text(">sp|P00000|A\nMGPLKK\n>sp|P00000-2|A\nKKKKK\n>P00009\nIIK\n")
    uniprot = (
        "Entry\tGene Ontology (GO)\tSubcellular location [CC]\tSignal peptide\n"
        "P00000\tER [GO:1]; cytosol [GO:2]\tSUBCELLULAR LOCATION: [Isoform 1]: Nucleus, nucleolus "
        '{ECO:1|PubMed:2}. Note=Moves. Often.\tSIGNAL 1..4; /evidence="ECO:1"\n'
        "P00001\t\t\tSIGNAL 1..?\nP00009\tER [GO:1]\t\tSIGNAL 1..2\n"
    )
    assert enrich(uniprot, "proteins.tsv", "--fasta", "p.fasta").status == 0
    assert output().set_index("term")["n_members"].to_dict() == {
        "ER [GO:1]": 2, "cytosol [GO:2]": 1, "Nucleus": 1, "Nucleolus": 1, "Signal peptide": 3,
    }  # fmt: skip
    summary = output("signal_summary")
    assert summary["mean_hits"].tolist() == pytest.approx([(1.9 - 0.4 - 1.6 + 3.8) / 4, 0.5])
    assert summary["mean_background"].tolist() == pytest.approx([(0.925 + 4.5) / 2, 0.25])
    assert summary["note"].str.startswith("no test").all()
    assert enrich(GMT, "proteins.tsv").status == 0
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["enrichment.tsv"]


def test_the_razors_hits_are_its_significant_rows_among_the_tested(enrich):
    ratios = simulate_silac(80)[0]
    ratios.loc[:8, "Sn"] = None
    (result := razor(ratios)).save(".", None)
    table = result.summary
    inward = table["redistributed"] & (table["direction"] == "C->N")
    for options, hits, tested in (
        ("", table["redistributed"], 77),
        ("--background razor.tsv", table["redistributed"], 77),
        ("--direction up", inward, 77),
        ("--where direction=C->N", inward, 77),
        (
            "--where abundance_changed=True --direction down",
            table.eval("q_abundance<.05 & St<1"),
            80,
        ),
    ):
        assert enrich("set\t\tSIM00009\n", "razor.tsv", *options.split()).status == 0
        assert output().loc[0, ["n_hits", "n_background"]].tolist() == [hits.sum(), tested]


def test_a_table_cut_to_its_hits_is_no_background(enrich):
    RESULTS[:5].to_csv("cut.csv", index=False)
    assert "only significant" in enrich(GMT, "cut.csv", "--direction", "up").err
    assert enrich(GMT, "cut.csv", "--direction", "up", "--background", "proteins.tsv").status == 0
    assert output().loc[0, ["n_hits", "n_background"]].tolist() == [4, 20]
    RESULTS[:9].rename(columns={"q_value": "adj.P.Val"}).to_csv("other.csv", index=False)
    assert "every row is taken" in enrich(GMT, "other.csv", "--background", "proteins.tsv").err


def test_no_is_not_a_feature_and_terms_keep_their_spelling(enrich):
    text = "protein,term,Transmembrane\nP00000,mRNA export,yes\nP00001,-,no\nP00002,N/A,FALSE\n"
    assert enrich(text + "P00003,mrna export.,\n", "proteins.tsv").status == 0
    members = output().set_index("term")["n_members"].to_dict()
    assert members == {"mRNA export": 2, "Transmembrane": 1}


@pytest.mark.parametrize(
    ("annotations", "options", "cause"),
    [
        ("term\t\t1234\t5678\n", (), "same kind of identifier"),
        ("Entry\tLength\tMass\nP00000\t1\t2\n", (), "neither GMT"),
        (GMT, ("--fdr", "0.001"), "no hits"),
        (GMT, ("--where", "comparison=c:a"), "holds b:a"),
    ],
)
def test_bad_input_gets_its_cause(enrich, annotations, options, cause):
    result = enrich(annotations, "proteins.tsv", *options)
    assert result.status == 1 and cause in result.err
