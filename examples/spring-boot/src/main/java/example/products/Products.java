package example.products;

import java.util.List;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** The API itself, with invented data. */
@RestController
class Products {
  record Product(int id, String name) {}

  @GetMapping("/products")
  List<Product> list() {
    return List.of(new Product(1, "ข้าวหอมมะลิ"), new Product(2, "ผ้าไหมมัดหมี่"));
  }
}
