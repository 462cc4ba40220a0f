// Imports a graph file as Gephi does, prints how each node looks, and renders the picture.
//
//   java -cp gephi-toolkit-all.jar Check.java GRAPH PICTURE.png
//
// It prints a line for each node: id, label, x, y, size and colour, parted by tabs. In a dynamic
// graph the line goes on with the node's community at each time that the timeline has it.

import java.awt.Color;
import java.awt.Font;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import javax.imageio.ImageIO;
import org.apache.pdfbox.pdmodel.PDDocument;
import org.apache.pdfbox.rendering.PDFRenderer;
import org.gephi.graph.api.GraphController;
import org.gephi.graph.api.GraphModel;
import org.gephi.graph.api.Interval;
import org.gephi.graph.api.Node;
import org.gephi.io.exporter.api.ExportController;
import org.gephi.io.exporter.preview.PDFExporter;
import org.gephi.io.importer.api.Container;
import org.gephi.io.importer.api.ImportController;
import org.gephi.io.processor.plugin.DefaultProcessor;
import org.gephi.preview.api.PreviewController;
import org.gephi.preview.api.PreviewProperties;
import org.gephi.preview.api.PreviewProperty;
import org.gephi.preview.types.EdgeColor;
import org.gephi.project.api.ProjectController;
import org.gephi.project.api.Workspace;
import org.openide.util.Lookup;

public class Check {
    static final int MOST_LABELS = 200;

    public static void main(String[] arguments) throws Exception {
        Lookup services = Lookup.getDefault();
        ProjectController projects = services.lookup(ProjectController.class);
        projects.newProject();
        Workspace workspace = projects.getCurrentWorkspace();

        ImportController importer = services.lookup(ImportController.class);
        Container container = importer.importFile(new File(arguments[0]));
        importer.process(container, new DefaultProcessor(), workspace);

        PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
        GraphModel model = services.lookup(GraphController.class).getGraphModel();
        Node[] nodes = model.getGraph().getNodes().toArray();
        for (Node node : nodes) {
            out.printf(
                "%s\t%s\t%s\t%s\t%s\t#%06X", node.getId(), node.getLabel(), node.x(), node.y(),
                node.size(), node.getColor().getRGB() & 0xFFFFFF);
            for (Interval spell : model.isDynamic() ? node.getIntervals() : new Interval[0]) {
                out.printf("\t%.0f=%s", spell.getLow(), node.getAttribute("community", spell));
            }
            out.println();
        }

        PreviewProperties preview = services.lookup(PreviewController.class).getModel().getProperties();
        preview.putValue(PreviewProperty.SHOW_NODE_LABELS, nodes.length <= MOST_LABELS);
        preview.putValue(PreviewProperty.NODE_LABEL_FONT, new Font("SansSerif", Font.PLAIN, 8));
        preview.putValue(PreviewProperty.EDGE_COLOR, new EdgeColor(Color.GRAY));
        preview.putValue(PreviewProperty.EDGE_OPACITY, 25f);
        preview.putValue(PreviewProperty.EDGE_RESCALE_WEIGHT, true);

        // Gephi's own PNG exporter needs a screen.
        ExportController exporter = services.lookup(ExportController.class);
        ByteArrayOutputStream pdf = new ByteArrayOutputStream();
        exporter.exportStream(pdf, (PDFExporter) exporter.getExporter("pdf"));
        PDFRenderer renderer = new PDFRenderer(PDDocument.load(pdf.toByteArray()));
        ImageIO.write(renderer.renderImageWithDPI(0, 150), "png", new File(arguments[1]));
        System.exit(0);
    }
}
