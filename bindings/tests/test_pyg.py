"""PyG's side. It is too heavy for CI, and skipped where it is not installed."""

import pytest

import cleave

torch = pytest.importorskip("torch")
pyg = pytest.importorskip("torch_geometric")


@pytest.fixture
def data():
    pyg.seed_everything(0)
    edge_index = pyg.utils.stochastic_blockmodel_graph([100] * 4, torch.eye(4) * 0.1 + 0.002)
    weight = torch.rand(edge_index.shape[1], 1, requires_grad=True)
    return pyg.data.Data(torch.randn(402, 8), edge_index, weight, torch.arange(402) // 101, train_mask=torch.arange(402) < 80)


def test_data_and_tensors(data):
    result = cleave.partition(data, 4, "edge_attr", classes="train_mask")
    assert result == cleave.partition(data.edge_index, 4, data.edge_attr, classes=data.train_mask, num_nodes=402)
    assert torch.from_numpy(result.block)[data.train_mask].bincount().tolist() == [20] * 4


def test_weights_batches_and_pairs_of_tensors(data):
    plain = cleave.partition(data, 4)
    assert cleave.evaluate(pyg.data.Batch.from_data_list([data]), plain).cut == plain.cut
    assert cleave.partition(zip(*data.edge_index, strict=True), 4).nodes == data.edge_index.unique().tolist()
    data.edge_weight = torch.full((data.num_edges,), 0.5)
    assert cleave.evaluate(data, plain).cut == plain.cut / 2


def test_a_layer_on_the_shards_equals_one_on_the_whole(data):
    layer = pyg.nn.SAGEConv(8, 4)
    whole = layer(data.x, data.edge_index)
    batches = [shard.to_pyg() for shard in cleave.split(data, cleave.partition(data, 4))]
    for batch in pyg.loader.DataLoader(batches, batch_size=2):
        assert batch.validate() and len(batch.edge_attr) == batch.num_edges and (batch.y == data.y[batch.n_id]).all()
        assert torch.allclose(layer(batch.x, batch.edge_index)[batch.owned], whole[batch.n_id[batch.owned]], atol=1e-5)


def test_workers_of_a_loader(data):
    expected = cleave.partition(data, 4).block.tolist()
    loader = torch.utils.data.DataLoader([data] * 2, num_workers=2, multiprocessing_context="fork", timeout=600,
                                         collate_fn=lambda graphs: cleave.partition(graphs[0], 4).block.tolist())
    assert list(loader) == [expected] * 2
